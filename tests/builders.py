"""Small input files, written by the tests themselves."""

import zipfile

import numpy as np

_V4 = "工学的地質区分名現場土質名"
_SHEET = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
_TAGS = {
    "1.10": ("地質区分", "深度", "地質名称1"),
    "2.10": ("土質岩種区分", "下端深度", "土質岩種区分1"),
    "3.00": ("岩石土区分", "下端深度", "岩石土名"),
    "4.00": (_V4, "下端深度", _V4),
}


def _element(tag, **children):
    inner = "".join(f"<{tag}_{name}>{text}</{tag}_{name}>" for name, text in children.items())
    return f"<{tag}>{inner}</{tag}>"


def boring_xml(
    version="3.00",
    layers=((4, "砂質シルト"), (10, "礫混じり砂")),
    tests=((1.15, 3, 30, ""), (5.15, 50, 12, "")),
    datum="2",
    extra="",
):
    tag, depth, name = _TAGS[version]
    body = "".join(_element(tag, **{depth: bottom, name: soil}) for bottom, soil in layers)
    for start, blows, penetration, remark in tests:
        body += _element(
            "標準貫入試験", 開始深度=start, 合計打撃回数=blows, 合計貫入量=penetration, 備考=remark
        )
    return (
        '<?xml version="1.0" encoding="Shift_JIS"?>\n<!DOCTYPE ボーリング情報 SYSTEM "BED0300.DTD">'
        '<ボーリング情報 DTD_version="3.00"><経度_度>136</経度_度><経度_分>12</経度_分>'
        "<経度_秒>36</経度_秒><緯度_度>36</緯度_度><緯度_分>3</緯度_分><緯度_秒>0</緯度_秒>"
        f"<測地系>{datum}</測地系><孔口標高>8.5</孔口標高>{extra}{body}</ボーリング情報>"
    )


def knet_ascii(counts, direction="N-S", station="TST001"):
    header = {
        "Origin Time": "2020/01/02 03:04:00",
        "Lat.": "36.0",
        "Long.": "137.0",
        "Depth. (km)": "10",
        "Mag.": "6.0",
        "Station Code": station,
        "Station Lat.": "36.0500",
        "Station Long.": "136.2100",
        "Station Height(m)": "5",
        "Record Time": "2020/01/02 03:04:20",
        "Sampling Freq(Hz)": "100Hz",
        "Duration Time(s)": len(counts) // 100,
        "Dir.": direction,
        "Scale Factor": "2000(gal)/8000",
        "Max. Acc. (gal)": "0",
        "Last Correction": "2020/01/02 03:00:00",
        "Memo.": "",
    }
    lines = [f"{label:18}{value}" for label, value in header.items()]
    lines += ["".join(f"{c:8d} " for c in counts[i : i + 8]) for i in range(0, len(counts), 8)]
    return "\n".join(lines) + "\n"


def shaking_gal(seed=0, count=1500, peak_gal=100.0):
    """A burst of noise without an offset, at 100 Hz."""
    time = np.arange(count) / 100
    noise = np.convolve(np.random.default_rng(seed).normal(size=count), np.hanning(9), "same")
    wave = noise * time**2 * np.exp(-time)
    wave -= wave.mean()
    return wave * peak_gal / np.abs(wave).max()


def wave_csv(path, seed=0, peak_gal=100.0, directions=("NS", "EW")):
    columns = [shaking_gal(seed + i, peak_gal=peak_gal) for i in range(len(directions))]
    header = ",".join(["time (s)", *(f"{name} (gal)" for name in directions)])
    table = np.column_stack([np.arange(len(columns[0])) / 100, *columns])
    np.savetxt(path, table, "%.4f", ",", header=header, comments="")
    return path


def small_logs(path, more=0):
    """Thirty logs over 2 km whose clay thickens eastward, and one that is far misplaced."""
    random = np.random.default_rng(0)
    lines = ["id,lon,lat,bottom_m,soil,n"]
    for index in range(30 + more):
        lon, lat = 136.2 + 0.02 * (index % 30) / 29, random.uniform(36.05, 36.06)
        name = "<b>=1+1" if index == 7 else f"B{index}"
        depth_m = 2 + 0.9 * (index % 30) + random.random()
        lines.append(f"{name},{lon},{lat},{min(depth_m, 5) if index == 7 else depth_m:.1f},clay,4")
        lines += [f"{name},,,{depth_m + 3:.1f},mudstone,60"] * (index != 7)
    path.write_text("\n".join([*lines, "far,139.7,35.7,3,rock,60"]), encoding="utf-8")
    return path


def workbook(path, sheets, merged=()):
    """As Japanese Excel saves it, with furigana. A cell (serial, format) is a formatted number."""
    strings, formats, parts = [], [0], {}

    def cell(address, value):
        if isinstance(value, str):
            strings.append(f'<si><t>{value}</t><rPh sb="0" eb="1"><t>ヨミ</t></rPh></si>')
            return f'<c r="{address}" t="s"><v>{len(strings) - 1}</v></c>'
        number, kind = value if isinstance(value, tuple) else (value, 0)
        formats.append(kind)
        return f'<c r="{address}" s="{len(formats) - 1}"><v>{number}</v></c>'

    merges = "".join(f'<mergeCell ref="{cells}"/>' for cells in merged)
    names = links = ""
    for index, (name, rows) in enumerate(sheets.items(), 1):
        body = ""
        for r, row in enumerate(rows, 1):
            cells = (cell(f"{chr(65 + c)}{r}", v) for c, v in enumerate(row) if v is not None)
            body += f'<row r="{r}">{"".join(cells)}</row>'
        parts[f"xl/worksheets/sheet{index}.xml"] = (
            f"<worksheet><sheetData>{body}</sheetData><mergeCells>{merges}</mergeCells></worksheet>"
        )
        state = "hidden" if name.startswith("hidden") else "visible"
        names += f'<sheet name="{name}" sheetId="{index}" state="{state}" r:id="rId{index}"/>'
        links += f'<Relationship Id="rId{index}" Type="{_SHEET}" '
        links += f'Target="worksheets/sheet{index}.xml"/>'
    styles = "".join(f'<xf numFmtId="{kind}"/>' for kind in formats)
    parts["[Content_Types].xml"] = (
        '<Types><Override ContentType="application/'
        'vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"/></Types>'
    )
    parts["xl/workbook.xml"] = f'<workbook xmlns:r="r"><sheets>{names}</sheets></workbook>'
    parts["xl/_rels/workbook.xml.rels"] = f"<Relationships>{links}</Relationships>"
    parts["xl/sharedStrings.xml"] = f"<sst>{''.join(strings)}</sst>"
    parts["xl/styles.xml"] = (
        '<styleSheet><numFmts><numFmt numFmtId="176" formatCode="0.00&quot;m&quot;;[Red]0"/>'
        f'<numFmt numFmtId="177" formatCode="m/d"/></numFmts>'
        f"<cellXfs>{styles}</cellXfs></styleSheet>"
    )
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path
