"""The column headings that are recognised in equipment lists and client lists.

Each key has its headings in order, the best first. Patterns are matched against a heading in lower
case without punctuation, in which 检定 stands for 校准 and its other synonyms. The comment beside a
pattern gives headings that it matches.
"""

from firmware_host.importers.registers.accuracy import KINDS
from firmware_host.importers.tables.headings import Regex, Vocabulary

# Words for equipment that may begin a heading, as in 仪器名称 or 标准器型号.
_EQUIPMENT = (
    "(计量|测量|检定|主要|配套|试验|主|标准[器品]?|仪器|仪表|设备|器具|量具|装置|资产|物品|的)"
)
# Words for a client: 客户, 委托单位, 送检方.
_CLIENT = (
    "(客户|顾客|用户|(委托|申请|送[校检样测]|受检|被[校检]|使用|证书)(单位|方|人|企业|客户|部门)"
    "|委托|甲方)"
)
_FIRM = "(单位|公司|企业|机构|医院)"  # words for an organisation
_LATEST = "(最近|最新|最后|本次|最近一次|末次|当前)?"  # an optional word for "latest"
_STATE = (
    "状态",
    "state",
    "status",
    # 设备状态, 使用情况
    Regex(
        f"({_EQUIPMENT}|使用|管理|当前|目前|运行|客户|合作|经营)*(状态|状况)(标[识志])?|使用情况"
    ),
    # 是否在用, 报废日期
    Regex("是否(在用|使用|启用|有效|报废|停用|封存|注销)|(报废|停用|封存|注销)(日期|时间)?"),
)
_REMARK = ("备注", "说明", "remark", "remarks", "note", "notes", "comment", "comments")

# A word for a correction: 修正, 校正值, 补偿量, 校准因子. 校正 alone may also mean calibration.
CORRECTION_WORD = (
    "修正|订正|改正|[校纠补偏][正偿移](?:[值量]|因[子数]|系数)|(?:校准|检定|标定|仪表)(?:因[子数]|系数)"
    "|correction|offset|cal(?:ibration)?factor"
)
# A heading over what may be corrections: it has such a word, or is only a point, like -2000 Pa. A
# title and a sentence are not headings.
_MAY_HOLD_CORRECTIONS = (
    f"(?![^/]*(?:一览|[台清][账单]|:.{{6}}|(?:[表点人]|日期|时间)$))(?:.*(?:{CORRECTION_WORD}).*|(?:示值|[温湿]度)?校正)"
    "|系数|因子|校准值|器差|factor|corr\\.?"
    "|-\\d{3,}|[-+]?\\d[\\d.]*(?:[hk]?pa|°c|%rh|k?g|s)"
)

STANDARD_HEADERS = {
    "name": (
        # 标准器名称, 使用的主要计量标准器具名称
        Regex("([使所采]用的?)?(主要)?(计量|测量)?标准(器具?|装置)?(仪器)?(设备)?名称"),
        "名称",
        "name",
        "标准器名称",
        "设备名称",
        # 仪器设备名称
        Regex(f"{_EQUIPMENT}+名称?|品名"),
        Regex("(standard|instrument|equipment|device)name"),
        # 主标准器, 设备
        Regex("(计量|主)?标准器具?|计量器具|仪器设备|设备|仪器"),
        "standard",
        "instrument",
        "equipment",
        "description",
    ),
    # 规格型号, 仪器型号
    "model": ("型号", "model", Regex(f"{_EQUIPMENT}*(规格)?型号(规格)?|modelno|type"), "规格"),
    "serial": (
        "出厂编号",
        "serial",
        # The maker's own number: 产品序列号, 机身号
        Regex(f"{_EQUIPMENT}*((出厂|机身|产品|制造)(编|序列?)?[号码]|序列号)|serial(number|no)|sn"),
        "编号",
        # 设备编号
        Regex(f"(?!资产){_EQUIPMENT}+(编[号码]|号)"),
        # The lab's internal number: 管理编号, 唯一性标识
        Regex(f"{_EQUIPMENT}*(管理|内部|统一|本[厂所院]|自|实验室|唯一性?|台账)(编[号码]|号|标识)"),
        # The asset number: 固定资产编号, Asset No.
        Regex("(固定)?资产(编[号码]|号)|(asset|equipment|instrument)?(id|idno)|assetno"),
    ),
    "role": ("用途", "purpose", "use", "used for", "used as", "主要用途", "测量参数", "参数"),
    "range": (
        "测量范围",
        "range",
        "measuring range",
        "measurement range",
        # 量程范围, 范围
        Regex("(测量|量程|量值|计量|示值|测试|检定|使用|工作|标称|称量)?范围"),
    ),
    # 测量下限
    "range_low": (Regex("(测量|量程)?(范围)?下限值?"),),
    # 量程上限值
    "range_high": (Regex("(测量|量程)?(范围)?上限值?"),),
    "unit": ("单位", "unit", "计量单位", "测量单位"),
    "mpe": (
        "最大允许误差",
        "MPE",
        "maximum permissible error",
        "max permissible error",
        Regex(  # 允许误差, 允差, 误差限; but 示值误差 alone is a measured error
            "(?!示值[误偏]差$)(最大|示值|基本|允许|容许|许可)+(误差|偏差)限?"
            "|(最大|示值)*允差|误差[限范]围?|tolerance"
        ),
    ),
    "class": (
        "准确度等级",
        "class",
        # 精度, 准确度级别
        Regex("(测量)?(准确度?|精确?度)(等级|级别)?|等级|级别|accuracy(class)?"),
    ),
    "expanded_uncertainty": (
        "扩展不确定度",
        "expanded uncertainty",
        "uncertainty",
        "U",
        # 相对扩展不确定度, Urel, U95
        Regex("(检定|证书|测量|结果|相对|扩展|的)*不确定度u?|u(rel|r|95)"),
    ),
    "k": ("包含因子", "k", "包含因子k", "coverage factor", "coverage factor k", "k值", "覆盖因子"),
    "division": (
        "分度值",
        "division",
        # 实际分度值d, 分辨力
        Regex("(实际|最小|显示)?分度值?d?|分辨[力率]|可读性|感量|d"),
        "resolution",
        "readability",
    ),
    # 满量程, 最大称量
    "span": ("量程", "span", Regex("(最大|满)(量程|称量|秤量)|capacity")),
    "temperature_coefficient": ("温度系数", "temperature coefficient"),
    # 示值修正量
    "corrections": ("修正值", "correction", "corrections", Regex("(示值|证书)?修正(值|量|信息)?")),
    # The reading that a correction is for: 校准点, 检定点, 标称值
    "correction_point": (
        "校准点",
        "point",
        Regex("(检定|修正|校正|测量|测试|压力|温度|湿度)点|标[称准]值|(cal|calibration)point"),
    ),
    "certificate": (
        "证书编号",
        "certificate",
        "证书号",
        "certificate number",
        "certificate no",
        # 最新检定证书号, 报告编号
        Regex(f"{_LATEST}(计量|检定)*(证书|报告|合格证)+(编?号码?)?|cert(no)?"),
        # The previous certificate: 上次检定证书编号
        Regex("(上一?次|原)(计量|检定)*(证书|报告)+(编?号码?)?"),
    ),
    "issuer": (
        "溯源机构",
        "issued by",
        # 检定机构, 发证单位名称
        Regex(
            "(上级|计量|量值)*(检定|发证|出证|签发|证书出具|承检|计量)(技术)?(机构|单位|部门|实验室)(名称)?"
        ),
        "issuer",
        "issuing body",
        "calibrated by",
    ),
    "valid_until": (
        "有效期至",
        "valid until",
        # An end date: 证书有效期到, 到期日期
        Regex(
            "(证书|检定|计量)*(有效(日期|期限?)?(至|到|止|截[止至](日期?|时间)?)(日期)?|(到期|截[止至]|失效)(日期?|时间))"
        ),
        # A date or a period: 有效期, 证书有效期限
        Regex("(证书|检定|计量)*有效(日期|期[限间]?|时间)|validity"),
        "valid to",
        # Expiry date, Cal due
        Regex("expir(y|es|ation)(date)?|(cal|calibration)?due(date)?"),
        # The next calibration: 下次检定日期, 计划送检时间, 复校日期
        Regex(
            "(下一?次|计划|建议)+应?(检定|[送复再]?[校检])(日期|时间)?|[复再应][校检](日期|时间)"
        ),
        Regex("next(cal|calibration)(date)?"),
    ),
    "calibrated": (
        # The actual day, as opposed to a planned one: 实际检定日期
        Regex("实际(检定|计量|完成)(日期|时间)"),
        "检定日期",
        "calibrated on",
        # The start of the validity: 有效期自, 生效日期
        Regex("(证书)?(有效期?[自起从]|生效|起始)(日期?)?|validfrom"),
        # 最近检定日期, Last cal date
        Regex(
            f"{_LATEST}(检定|计量)(日期|时间)|(上次|最近)检定|(last)?(cal|calibration)date|lastcalibrat(ed|ion)"
        ),
        # The previous calibration: 上次检定日期
        Regex("上一?次(检定|计量)(日期|时间)"),
    ),
    "interval": (
        "检定周期",
        "interval",
        # 复校时间间隔, 周期
        Regex("(检定|计量|[复再][校检])?(周期|(时间)?间隔)|(cal|calibration)interval"),
    ),
    # Also a verdict or a status label: 检定结论, 计量标识
    "state": (*_STATE, Regex("(检定|计量)?(确认)?(结果|结论)|(管理|计量)标[识志]")),
    "remark": _REMARK,
}
CUSTOMER_HEADERS = {
    "name": (
        "客户名称",
        # 委托单位名称, 客户全称
        Regex(f"{_CLIENT}{_FIRM}?(名称?|全称)|(customer|client)name"),
        "委托单位",
        # 送检单位; but not 委托人, which may be a person
        Regex(f"(?!.*人$){_CLIENT}{_FIRM}?|customer|client"),
        "单位名称",
        # 公司全称, 所在单位
        Regex(f"{_FIRM}(名称?|全称)|(工作|所在)单位|(company|organi[sz]ation)(name)?"),
        "名称",
        "name",
        # 单位, 委托人
        Regex(f"{_FIRM}|{_CLIENT}|全称"),
    ),
    # 所在省份, 城市, 区县
    "region": (Regex("(所[在属])?(省份?|城?市|地市|区县?|县区?|省市区?|省市县)"),),
    "address": (
        # The current address: 现地址, 新址
        Regex("(现|新|现在|最新|当前)地?址"),
        "地址",
        "address",
        # 客户详细地址, 地址2
        Regex(f"({_CLIENT}|{_FIRM})*(详细)?地址[\\d一二三]?|(customer|client|company)?address\\d?"),
        # A contact or site address: 通讯地址, 办公地点
        Regex(
            f"({_CLIENT}|{_FIRM})*(通[讯信]|联[系络]|办公|经营|生产|工厂|厂区|现场)地[址点]|厂址"
        ),
        # The registered address: 注册地址, 住所
        Regex(f"({_CLIENT}|{_FIRM})*(注册地址?|住所地?|住址|所在地址?|经营场所)"),
        # An address for post or invoices: 邮寄地址
        Regex("(邮寄|收[件货]|快递|开票|发票)地址"),
    ),
    # 联系人, 客户联系人姓名
    "contact": (Regex(f"({_CLIENT}|{_FIRM})*联[系络]人(姓名)?|contact(person|name)?"),),
    # 联系电话, 手机号码, 联系方式
    "phone": (
        Regex(f"({_CLIENT}|{_FIRM}|联[系络]人?)*(电话|手机)(号码?)?|联系方式|(tele)?phone|tel"),
    ),
    "state": _STATE,
    "remark": _REMARK,
}
STANDARDS = Vocabulary(
    STANDARD_HEADERS,
    alike=KINDS,
    prefix="(主要|标准器|仪器|仪表|设备|器具|装置|的)+",
    catch_all=("corrections", _MAY_HOLD_CORRECTIONS),
)
CUSTOMERS = Vocabulary(CUSTOMER_HEADERS)
