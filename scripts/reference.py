"""Writes the parameter reference from the dialogs, in both languages: make reference"""

from __future__ import annotations

import configparser
import re
from itertools import groupby
from pathlib import Path
from typing import Any

import strings

DOCS = strings.ROOT / "docs"
FOLDERS = {"en": DOCS / "reference", "ja": DOCS / "ja" / "reference"}
_WORDS = {
    "Reference": "リファレンス",
    "Parameters": "パラメータ",
    "Advanced parameters": "詳細パラメータ",
    "Outputs": "出力",
    "Name": "名前",
    "Meaning": "内容",
    "Value": "値",
    "Algorithm": "アルゴリズム",
    "Id": "ID",
    "required": "必須",
    "optional": "任意",
    "default": "既定値",
    "See": "関連",
    "Glossary": "用語集",
    "Each page is generated from its dialog.": "各ページはダイアログから自動生成しています。",
    "layer": "レイヤ",
    "layers": "複数のレイヤ",
    "raster": "ラスタ",
    "file": "ファイル",
    "folder": "フォルダ",
    "field": "フィールド",
    "number": "数値",
    "text": "文字列",
    "point": "地点",
    "CRS": "座標系",
    "true or false": "true / false",
}
_KINDS = {
    "layer": "source vector sink vectorDestination outputVector",
    "layers": "multilayer",
    "raster": "raster rasterDestination outputRaster",
    "file": "file fileDestination outputFile outputHtml",
    "folder": "folderDestination outputFolder",
    "number": "number outputNumber",
    "text": "string outputString",
    "true or false": "boolean outputBoolean",
    "CRS": "crs",
}
# The page that explains each algorithm at length.
_TOPICS = {
    "inputs": "importborings importrecords importmesh",
    "database": "hazardmaps amplification bedrockfsi compensation",
    "methods": "hazardmaps siteresponse amplification krige bedrockfsi compensation scenario "
    "previewscenario",
    "whole-city": "hazardmaps stationterms validate",
    "how-to": "scenario previewscenario buildings compare krige siteresponse",
    "publishing": "exportmap",
    "after-an-earthquake": "estimateshaking",
    "liquefaction": "liquefaction",
    "inversion": "fitprofile spectralinversion",
    "microtremors": "hvsr periodcv simulatemicrotremors",
}


def notes() -> dict[str, dict[str, str]]:
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(Path(__file__).with_suffix(".ini"), encoding="utf-8")
    return {key: dict(parser[keys]) for keys in parser.sections() for key in keys.split()}


def items_of(algorithm: Any) -> list[Any]:
    """The parameters, then the outputs that are not parameters too."""
    outputs = algorithm.outputDefinitions()
    return [
        *algorithm.parameterDefinitions(),
        *(each for each in outputs if not algorithm.parameterDefinition(each.name())),
    ]


def _plain(text: str) -> str:
    return re.sub(r"([*|\[\]]|(?<!\w)_)", r"\\\1", text).replace("<", "&lt;").replace("\n", " ")


class _Writer:
    def __init__(self, language: str) -> None:
        self.language, self.notes = language, notes()
        self.up = "../" * (1 + (language != "en"))

    def word(self, text: str) -> str:
        return _WORDS.get(text, text) if self.language == "ja" else text

    def table(self, headings: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
        lines = [tuple(map(self.word, headings)), ("---",) * len(headings), *rows]
        return "\n".join("| " + " | ".join(line) + " |" for line in lines)

    def index(self, algorithms: list[Any]) -> str:
        parts = [
            f"# {self.word('Reference')}",
            self.word("Each page is generated from its dialog."),
        ]
        by_group = sorted(algorithms, key=lambda each: each.group())
        for group, members in groupby(by_group, lambda each: each.group()):
            rows = [(f"[{a.displayName()}]({a.name()}.md)", f"`{a.name()}`") for a in members]
            parts += [f"## {group}", self.table(("Algorithm", "Id"), rows)]
        return "\n\n".join(parts) + "\n"

    def page(self, algorithm: Any) -> str:
        name = algorithm.name()
        links = [f"[{self.word('Glossary')}](../glossary.md)"]
        for topic, names in _TOPICS.items():
            if name in names.split() and (path := DOCS / f"{topic}.md").exists():
                title = path.read_text("utf-8").partition("\n")[0].lstrip("# ")
                links.append(f"[{title}]({self.up}{topic}.md)")
        parts = [f"# {algorithm.displayName()}", f"`yuremap:{name}`"]
        parts += [*map(_plain, algorithm.help_paragraphs())]
        parts.append(f"{self.word('See')}: {', '.join(links)}")
        sections: dict[str, list[Any]] = {
            "Parameters": [],
            "Advanced parameters": [],
            "Outputs": [],
        }
        for item in items_of(algorithm):
            row = f"`{item.name()}`", self.meaning(name, item), self.value(item)
            if not hasattr(item, "defaultValue") or item.isDestination():
                sections["Outputs"].append(row)
            elif item.flags() & item.Flag.FlagAdvanced:
                sections["Advanced parameters"].append(row)
            else:
                sections["Parameters"].append(row)
        for heading, rows in sections.items():
            if rows:
                parts += [
                    f"## {self.word(heading)}",
                    self.table(("Name", "Meaning", "Value"), rows),
                ]
        return "\n\n".join(parts) + "\n"

    def meaning(self, algorithm: str, item: Any) -> str:
        note = self.notes.get(f"{algorithm}.{item.name()}") or self.notes.get(item.name())
        label = f"**{_plain(item.description())}**"
        return f"{label} — {note[self.language]}" if note else label

    def value(self, item: Any) -> str:
        kind = next((k for k, types in _KINDS.items() if item.type() in types.split()), item.type())
        if kind == "file" and getattr(item, "behavior", int)():
            kind = "folder"
        if not hasattr(item, "defaultValue"):
            return self.word(kind)
        parts, default = [self.word(kind)], item.defaultValue()
        if kind == "enum":
            parts = [f"{number}: {_plain(text)}" for number, text in enumerate(item.options())]
        elif kind == "number":
            low, high = item.minimum(), item.maximum()
            if abs(low) < 1e9:
                parts[0] += f" {low:g} – {high:g}" if high < 1e9 else f" ≥ {low:g}"
        if default is not None:
            text = f"{default:g}" if isinstance(default, float) else str(default)
            parts.append(
                f"{self.word('default')} `{text.lower() if kind[0:4] == 'true' else text}`"
            )
        else:
            parts.append(
                self.word("optional" if item.flags() & item.Flag.FlagOptional else "required")
            )
        return "; ".join(parts)


def pages(provider: Any) -> dict[Path, str]:
    from yuremap.engine.translation import use_catalog

    result = {}
    try:
        for language, folder in FOLDERS.items():
            use_catalog(strings.japanese() if language == "ja" else {})
            writer = _Writer(language)
            algorithms = sorted((a.create() for a in provider.algorithms()), key=lambda a: a.name())
            result[folder / "index.md"] = writer.index(algorithms)
            result |= {folder / f"{each.name()}.md": writer.page(each) for each in algorithms}
    finally:
        use_catalog({})
    return result


def written() -> dict[Path, str]:
    paths = (path for folder in FOLDERS.values() for path in folder.glob("*.md"))
    return {path: path.read_text("utf-8") for path in paths}


if __name__ == "__main__":
    from yuremap.processing_algorithms import headless

    wanted = pages(headless.start())
    for stale in written().keys() - wanted.keys():
        stale.unlink()
    for target, content in wanted.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content.encode())
