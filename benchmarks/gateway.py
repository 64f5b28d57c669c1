"""pymodbus as a gateway: an XY-MD02 at address 1, a Kipp & Zonen SMP at 2, and a mast's wind speed at 255."""

import asyncio
import threading
from contextlib import contextmanager

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from benchmarks.rig import HOST


@contextmanager
def modbus_gateway(port, temp_c=-20.5):
    async def start():
        air = SimDevice(1, simdata=[SimData(1, values=[round(10 * temp_c), 546], datatype=DataType.INT16)])
        light = SimDevice(2, simdata=[SimData(3, values=[0, 0, 12], datatype=DataType.INT16)])
        mast = SimDevice(255, simdata=[SimData(100, values=[3.5], datatype=DataType.FLOAT32)])
        server = ModbusTcpServer([air, light, mast], address=(HOST, port))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    (thread := threading.Thread(target=loop.run_forever)).start()
    try:
        yield
    finally:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(30)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
