"""Recognising the words that mark equipment or a client as out of service in an imported list."""

import re

from firmware_host.importers.text_files import folded

# An optional date or word such as "already": 已于2026年3月.
_WHEN = r"(?:[已于在自均]|[\d年月日./-])*"
# A word for what is listed: 设备, 仪器, 客户.
_SUBJECT = r"(?:的|计量|标准器?|设备|仪器|器具|客户|单位)"
# Optional words for a list: 清单, 登记表.
_LIST = r"(?:清单|台账|名单|记录|明细|一览|登记|汇总|表)*"
_IN_USE_WORDS = "在用|正常|合格|完好|良好|准用|可用|绿|在库|在役"
# A status that means in use, with no negation before it: 在用, 检定合格, ✓, ok.
_IN_USE = re.compile(
    rf"[^不未非无]*(?:{_IN_USE_WORDS}|符合|满足|使用|有效|启用|通过).*"
    r"|[是好√✓✔y]|yes|ok|good|active|valid|pass(?:ed)?|in(?:use|service)"
)
_NO = ("否", "no", "n", "×", "✗", "0", "false")  # the ways to answer no in a status column
# The ways to number a section's title, from the outermost level in: 一、 then (一), 1 and (1).
_NUMBERINGS = (r"[一二三四五六七八九十]+[、.]", r"\([一二三四五六七八九十]+\)", r"\d", r"\(\d")


def _normalize(text: str) -> str:
    """Return the text in lower case without spaces, and without any options that are not ticked.

    For example, □在用 ☑停用 becomes ☑停用.
    """
    return re.sub(r"[□☐][^□☐☑☒■√✓✔]*|[ \t]", "", folded(text[:200]))


class OutOfServiceWords:
    """Recognises the words that mark a row as out of service: scrapped, suspended or closed."""

    def __init__(self, out: str) -> None:
        """Compile the patterns around ``out``, a regular expression for out-of-service words."""
        out = f"(?:{out})"
        # A word about status. The group "out" is set for 停用, but not for 未停用 or 恢复.
        self._word = re.compile(rf"[未非无不]曾?{out}|(?P<out>{out})|解除[一-鿿]*|恢复|启用|启封")
        # A whole clause that says only that: 已于2026年3月报废处理.
        self._clause = re.compile(
            rf"{_WHEN}{out}(?:处理|使用|合作|中|了|{_SUBJECT}|{out})*+{_LIST}{_WHEN}"
        )
        # The title of a list of such things: 报废设备清单, 以下设备已停用.
        self._title = re.compile(
            rf"(?:[^含及和与、/(]*(?={out}+{_SUBJECT}+{_LIST}:?$)"
            rf"|(?:以下|下列)?{_SUBJECT}*[为是]?{_WHEN})"
            rf"{out}(?:[、/及和]?{out})*{_SUBJECT}*{_LIST}:?"
        )

    def mentions(self, text: str) -> bool:
        """Return whether the last word about status in the text means out of service.

        It is true for 3月启用，6月停用 (started, then stopped), and false for
        停用后已恢复 (stopped, then restored).
        """
        matches = list(self._word.finditer(_normalize(text)))
        return bool(matches and matches[-1]["out"])

    def marks_row(self, text: str) -> bool:
        """Return whether a remark or a name says that its own row is out of service.

        It is true for 2026年3月已报废 (scrapped in March 2026), and false for
        替代已报废的0039 (replaces the scrapped 0039).
        """
        if not self.mentions(text):
            return False
        clauses = re.split(r"[,;。、:()\[\]【】\n]", _normalize(text))
        return any(map(self._clause.fullmatch, clauses))

    def marks_section(self, title: str) -> bool:
        """Return whether a title says that the rows beneath it are out of service.

        It is true for 二、报废设备 (scrapped equipment), and false for
        台账(含停用) (a list that includes suspended items).
        """
        # Drop a section number such as 二、 or (2).
        unnumbered = re.sub(r"^\(?[一二三四五六七八九十\d]+[)、.]+", "", _normalize(title))
        return self._title.fullmatch(unnumbered.strip("()")) is not None

    def is_asked_by(self, heading: str) -> bool:
        """Return whether a heading asks if a row is out of service, as 是否停用 and 报废日期 do.

        One that lists the possible states does not: 设备状态(合格/停用/限用).
        """
        other_words = self._word.sub("", _normalize(heading))
        lists_states = re.search(rf"{_IN_USE_WORDS}|使用[/、,)]", other_words)
        return self.mentions(heading) and not lists_states

    def marks_status(self, heading: str, text: str) -> bool:
        """Return whether ``text``, in a status column with that heading, means out of service.

        The heading matters: 否 (no) means so under 是否在用 (in use?), and a date does under
        报废日期 (date scrapped).
        """
        status = _normalize(text)
        if self.is_asked_by(heading):
            is_in_use = re.search(_IN_USE_WORDS, status) and not self.mentions(status)
            return status not in _NO and not is_in_use
        return self.mentions(status) or (status in _NO and ("是否" in heading or status in "×✗"))


# Suspended, cancelled or closed, which can be said of both equipment and clients.
_COMMON_WORDS = "停用|暂停|注销|作废|禁用|终止|停[止业]|suspended|inactive|closed"
# Equipment may also be scrapped, stored, lost, broken, failed, under repair, transferred, exempt
# from calibration, or not yet in use.
EQUIPMENT = OutOfServiceWords(
    f"{_COMMON_WORDS}|报废|封存|丢失|遗失|损?坏|故障|不合格|不符合|[待送]修|维修中|维修$|退役|淘汰|处置|调[出拨]"
    "|[无不]需(?:校准|检定|溯源)|免检"
    "|未启用|红标|不在用|不再使用|不用$|scrapped|retired|withdrawn|outof(?:service|use)"
)
# A client may also have gone bankrupt or lost its licence. 不合格 (failed) does not count, since
# in a log it is said of the instrument that was sent in.
CLIENTS = OutOfServiceWords(f"{_COMMON_WORDS}|倒闭|吊销")


def is_plainly_in_use(text: str) -> bool:
    """Return whether a status clearly means in use, as 在用, 合格 and ok do."""
    return _IN_USE.fullmatch(_normalize(text)) is not None


def ends_section(section: str, title: str) -> bool:
    """Return whether ``title`` ends the section titled ``section``, or only starts a subsection.

    It is true if the title is numbered at the same or an outer level, or says 在用 (in use).
    """
    section_depth = _numbering_depth(section)
    title_depth = _numbering_depth(title)
    if section_depth == title_depth or "在用" in title:
        return True
    return section_depth is not None and title_depth is not None and title_depth < section_depth


def _numbering_depth(title: str) -> int | None:
    """Return a title's outline level from 0, going by its number, or None if it has no number."""
    for depth, numbering in enumerate(_NUMBERINGS):
        if re.match(numbering, _normalize(title)):
            return depth
    return None
