"""Korean, Japanese and Chinese column names, put into the English words that the rest of the vocabulary knows."""

import re
import unicodedata

# English: its spellings. The longest that fits is taken, so "dew point temperature" is no temperature.
_WORDS = {
    "air temperature": "기온 気温 气温 氣溫 空气温度 空氣溫度 环境温度 環境溫度 대기온도 외기온도 外気温度",
    "temperature": "온도 温度 溫度",
    "max": "최고 최대 최다 最高 最大 最多 极大 極大",
    "min": "최저 최소 最低 最小",
    "max temperature": "高温 高溫 最高温 最高溫",
    "min temperature": "低温 低溫 最低温 最低溫",
    "mean": "평균 平均",
    "radiation": "일사 日射 辐射 輻射 辐照 輻照 短波放射 太陽放射",
    "global radiation": "전천일사 全天日射 全天空日射 总辐射 總輻射",
    "sunshine": "일조 일조시간 日照 日照時間 日照时间 日照时数 日照時數",
    "humidity": "습도 湿度 濕度 溼度",
    "precipitation": "강수 降水",
    "rain": "강우 우량 降雨 雨量",
    "wind speed": "풍속 風速 风速",
    "date": "일시 날짜 일자 년월일 연월일 年月日 年月日時 年月 日付 日時 日期",
    "time": "시각 시간 時刻 时刻 時間 时间 时次",
    "station": "지점 地点 区站号 站号 站號",
    "duration": "계속시간 時数 時數 时数 时长",
    "daily": "누적 적산 積算 累積 累积 累计 累計",  # summed, and so not a reading's own
    "mm": "毫米",
    "m/s": "米/秒",
    "MJ": "兆焦",
    "W": "瓦/",
    "celsius": "摄氏度 攝氏度",
    # Each of these is one of words.DECOYS.
    "soil": "지중 지면 지온 토양 초상 地中 地面 地表 地温 地溫 土壌 土壤 草面",
    "water": "수온 水温 水溫 海面",
    "leaf": "엽온 葉面 叶面 冠层",
    "indoor": "실내 내부 室内 室內 室温 室溫",
    "panel": "모듈 パネル モジュール 组件 背板",
    "dew": "이슬점 露点 露點",
    "wet": "습구 湿球 濕球",
    "apparent": "체감 体感 體感",
    "absolute": "절대 絶対 绝对 絕對",
    "range": "교차 較差 较差",
    "climo": "평년 平年",
    "snow": "적설 강설 積雪 积雪 降雪",
    "direct": "직달 直達 直接 直射",
    "diffuse": "산란 散乱 散射 天空日射",
    "net": "순복사 净 淨",
    "reflected": "반사 反射",
    "tilted": "경사 傾斜 倾斜 斜面",
    "longwave": "장파 長波 长波",
    "uv": "자외 紫外",
    "par": "광합성 光合",
    "possible": "가조 가조시간 可照 可照時間 可照时间",
    "rate": "일조율 日照率 百分率 강수강도 降水強度 降水强度 降雨強度 雨强",
    "probability": "확률 確率 概率",
    "index": "적산온도 積算温度 積算気温 指数",
    "days": "일수 日数 日數",
    "direction": "풍향 風向 风向",
    "gust": "순간 瞬間 阵风 陣風",
    "quality": "품질 플래그 品質 均質 現象なし 质量 质控 起時 時分",
}
_ENGLISH = {word: english for english, words in _WORDS.items() for word in words.split()}
_WORD = "|".join(sorted(_ENGLISH, key=len, reverse=True))  # slow to compile, so that is left until it is needed
# These are parts of many words, so they count only as a whole name.
_WHOLE_NAMES = {"year": "년 연 년도 연도 年 年份", "month": "월 月 月份", "day": "일 日", "hour": "시 時 时 小时"}
_WHOLE_NAMES |= {"minute": "분 分 分钟"}
_UNITS = (
    (r"(?<=[\d(])(시간|時間|小时|小時)", "h "),
    (r"(?<=[\d(])(분|分)", "min "),
    (r"(?<=\d)米(?!/)", "m "),
)
_LETTER = "[\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7a3]"
_ENCODINGS = ("cp949", "cp932", "gb18030", "cp950", "euc_jp")


def in_english(name: str) -> str:
    if name.isascii() or max(name) < "\u3040":
        return name
    name = unicodedata.normalize("NFKC", name)
    for english, names in _WHOLE_NAMES.items():
        if name.partition("(")[0].strip() in names.split():
            return english
    for pattern, english in _UNITS:
        name = re.sub(pattern, english, name)
    return re.sub(_LETTER, " ", re.sub(_WORD, lambda word: f" {_ENGLISH[word[0]]} ", name)).strip()


def encoding_of(head: bytes) -> str | None:
    """The East Asian encoding in which a file's start has the most words of weather, if it has any and is no UTF-8."""

    def count(encoding: str) -> int:
        text = head.decode(encoding, errors="replace")
        return text.count("℃") + sum(len(word) > 1 for word in re.findall(_WORD, text))

    if "\ufffd" not in head.decode(errors="replace")[:-1]:
        return None
    best = max(("utf-8", *_ENCODINGS), key=count)
    return None if best == "utf-8" else best
