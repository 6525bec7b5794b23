"""Whether a register says that a row's subject is scrapped, suspended or closed."""

import re

from firmware_host.inputs.text_files import folded

_WHEN = r"(?:[已于在自均]|[\d年月日./-])*"
_THINGS = r"(?:的|计量|标准器?|设备|仪器|器具|客户|单位)"
_LIST = r"(?:清单|台账|名单|记录|明细|一览|登记|汇总|表)*"
_IN_USE = re.compile(
    r"[^不未非无]*(?:在用|正常|合格|符合|满足|完好|良好|使用|有效|启用|准用|可用|绿|通过|在库|在役).*"
    r"|[是好√✓✔y]|yes|ok|good|active|valid|pass(?:ed)?|in(?:use|service)"
)
_NO = ("否", "no", "n", "×", "✗", "0", "false")
_NUMBERINGS = (r"[一二三四五六七八九十]+[、.]", r"\([一二三四五六七八九十]+\)", r"\d", r"\(\d")


def _plain(text: str) -> str:
    """Of a row of boxes, the one that is ticked."""
    return re.sub(r"[□☐][^□☐☑☒■√✓✔]*|[ \t]", "", folded(text[:200]))


class Service:
    def __init__(self, out: str) -> None:
        """``out`` is a regular expression for the words that say so."""
        out = f"(?:{out})"
        self._word = re.compile(rf"[未非无不]曾?{out}|(?P<out>{out})|解除[一-鿿]*|恢复|启用|启封")
        self._clause = re.compile(
            rf"{_WHEN}{out}(?:处理|使用|合作|中|了|{_THINGS}|{out})*+{_LIST}{_WHEN}"
        )
        self._title = re.compile(
            rf"(?:[^含及和与、/(]*(?={out}+{_THINGS}+{_LIST}:?$)"
            rf"|(?:以下|下列)?{_THINGS}*[为是]?{_WHEN})"
            rf"{out}(?:[、/及和]?{out})*{_THINGS}*{_LIST}:?"
        )

    def mentions(self, text: str) -> bool:
        """The last word stands: 停用后已恢复 does not, and 3月启用，6月停用 does."""
        found = list(self._word.finditer(_plain(text)))
        return bool(found and found[-1]["out"])

    def says(self, text: str) -> bool:
        """Of a remark or a name: 2026年3月已报废 does, and 替代已报废的0039 does not."""
        clauses = re.split(r"[,;。、:()\[\]【】\n]", _plain(text)) if self.mentions(text) else []
        return any(map(self._clause.fullmatch, clauses))

    def heads(self, title: str) -> bool:
        """Of the rows beneath a title: 二、报废设备 does, and 台账(含停用) does not."""
        words = re.sub(r"^\(?[一二三四五六七八九十\d]+[)、.]+", "", _plain(title))
        return self._title.fullmatch(words.strip("()")) is not None

    def is_out(self, heading: str, text: str) -> bool:
        """Of a column for the state, such as 状态, 是否在用 or 报废日期."""
        words = _plain(text)
        if self.mentions(heading):
            return words not in _NO and not re.search("在用|正常", words)
        return self.mentions(words) or (words in _NO and ("是否" in heading or words in "×✗"))


_ANYTHING = "停用|暂停|注销|作废|禁用|终止|停[止业]|suspended|inactive|closed"
EQUIPMENT = Service(
    f"{_ANYTHING}|报废|封存|丢失|遗失|损?坏|故障|不合格|不符合|[待送]修|维修中|维修$|退役|淘汰|处置|调[出拨]"
    "|[无不]需(?:校准|检定|溯源)|免检"
    "|未启用|红标|不在用|不再使用|不用$|scrapped|retired|withdrawn|outof(?:service|use)"
)
CLIENTS = Service(f"{_ANYTHING}|倒闭|吊销")  # in a log, 不合格 is said of what was sent in


def is_plainly_in_use(text: str) -> bool:
    return _IN_USE.fullmatch(_plain(text)) is not None


def ends(section: str, title: str) -> bool:
    """Whether a title ends that section, or only begins a part of it."""
    depths = [
        next((n for n, each in enumerate(_NUMBERINGS) if re.match(each, _plain(text))), None)
        for text in (section, title)
    ]
    outer, inner = depths
    is_no_deeper = outer is not None and inner is not None and inner < outer
    return outer == inner or is_no_deeper or "在用" in title
