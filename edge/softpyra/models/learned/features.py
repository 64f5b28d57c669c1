"""Which blocks of features each network can be given. The station, the desk and training all gather them from here.

Released weights depend on every number in a block: never change one, add a new one, which older weights ignore.
"""

from softpyra.models.learned import daily, hourly, trace

BLOCKS = {"day": daily.BLOCKS, "trace": daily.BLOCKS | trace.BLOCKS, "hour": hourly.BLOCKS}
MAIN_BLOCK = {"day": "temperature", "trace": "trace", "hour": "hours"}  # without which the network has no answer
