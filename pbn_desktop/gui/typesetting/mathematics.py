"""Lines of mathematics as boxes. Each atom is drawn alone, so no script can reorder a bracket."""

from collections.abc import Iterable
from functools import lru_cache

from ...brackets.output.atoms import Atom, Chunk, Fraction, MathLine, Style
from ...brackets.output.sentences import sentence_parts
from ...model.network import Network
from ...model.progress import checkpoint
from . import boxes
from .boxes import Box

_LONGEST_NAME = 48
_RELATIONS = ("=", "≈", "≠", "≟", "∝", "with")
_SPACED = str.maketrans(
    {sign: f"\u2009{sign}\u2009" for sign in "|=≠≤≥<>∈∉"} | {",": ",\u2009", ";": ";\u2009"}
)


def math_line(line: MathLine, pixels: int, width: float, tone: str = "text") -> Box:
    """Wrapped before a relation where it can be. Factors are targets.

    A side that wraps has its lines to itself, or its last factor would seem to equal the result.
    """
    gap, hang, leading = 0.26 * pixels, 1.2 * pixels, 0.45 * pixels
    rows: list[list[Box]] = []
    room, result_tone = 0.0, "chain" if tone == "text" else tone
    for side in _sides(line):
        result_tone = "error" if _relation(side[0]) in ("≠", "≟") else result_tone
        parts = _attached(side, pixels, width - 2 * hang, tone, result_tone)
        whole_row = width - hang if rows else width
        box = boxes.flow(parts, whole_row, gap, leading, hang)
        wraps = len(box.children) > 1
        if wraps or box.width > room:
            room = whole_row
            rows.append([])
        rows[-1].append(box)
        room = 0.0 if wraps else room - box.width - gap
    lines = [boxes.indented(boxes.beside(row, gap), hang if i else 0) for i, row in enumerate(rows)]
    return boxes.stacked(lines, leading)


def sentence(network: Network, text: str, pixels: int, width: float, tone: str = "text") -> Box:
    """A paragraph whose brackets and identities are set as mathematics."""
    parts = sentence_parts(network, text)
    if all(isinstance(part, str) for part in parts):
        return boxes.paragraph(text, pixels, width, tone)

    def word_box(word: str) -> Box:
        box = boxes.text(word, pixels, tone)
        return box if box.width <= width else boxes.paragraph(word, pixels, width, tone)

    # What no space parts stays together, as a bracket and its full stop do.
    words: list[list[Box]] = [[]]
    for part in parts:
        if isinstance(part, str):
            first, *others = part.split(" ")
            words[-1] += [word_box(first)] if first else []
            words += [[word_box(word)] if word else [] for word in others]
        else:
            words[-1].append(math_line([part], round(1.15 * pixels), width - pixels, tone))
    joined = [boxes.beside(word) for word in words if word]
    return boxes.flow(joined, width, 0.3 * pixels, 0.25 * pixels)


def _relation(part: Chunk | Fraction) -> str:
    alone = isinstance(part, Chunk) and len(part.atoms) == 1 and part.atoms[0]
    return alone.text if alone and alone.style is Style.UPRIGHT and alone.text in _RELATIONS else ""


def _sides(line: MathLine) -> list[MathLine]:
    """The line cut before each relation."""
    sides: list[MathLine] = []
    for part in line:
        if _relation(part) or not sides:
            sides.append([])
        sides[-1].append(part)
    return sides


def _attached(side: MathLine, pixels: int, width: float, tone: str, result_tone: str) -> list[Box]:
    """The parts as boxes, a sign staying with what follows it."""
    parts: list[Box] = []
    gap, attach = 0.26 * pixels, False
    for part in side:
        checkpoint()
        box = _part(
            part, pixels, width, result_tone if isinstance(part, Chunk) and part.is_result else tone
        )
        if attach and parts[-1].width + gap + box.width <= width:
            box = boxes.beside([parts.pop(), box], gap)
        parts.append(box)
        attach = isinstance(part, Chunk) and _leads(part)
    return parts


def _leads(chunk: Chunk) -> bool:
    first = chunk.atoms[0]
    return first.style is Style.LARGE or (len(chunk.atoms) == 1 and first.text in "=≈≠≟∝+−×(/")


def _part(part: Chunk | Fraction, pixels: int, width: float, tone: str) -> Box:
    if isinstance(part, Chunk):
        return boxes.group([(0, 0, _chunk(part.atoms, pixels, width, tone))], part.factor)
    top, bottom = (math_line([*side], pixels, width, tone) for side in (part.top, part.bottom))
    span, axis, gap = max(top.width, bottom.width) + 6, 0.26 * pixels, 0.22 * pixels
    return boxes.group(
        [
            ((span - top.width) / 2, -axis - gap - top.descent, top),
            (0, -axis + 0.5, boxes.rule(span, max(pixels / 20, 1), tone)),
            ((span - bottom.width) / 2, -axis + gap + bottom.ascent, bottom),
        ]
    )


@lru_cache(maxsize=512)
def _chunk(atoms: tuple[Atom, ...], pixels: int, width: float, tone: str) -> Box:
    """Most of a derivation stays the same from one result to the next."""
    parts = [_atom(atom, pixels, tone, spaced=len(atoms) > 1) for atom in atoms]
    return boxes.flattened(boxes.flow(parts, width, 0, 0.3 * pixels, hang=pixels))


@lru_cache(maxsize=2048)
def _atom(atom: Atom, pixels: int, tone: str, spaced: bool = False) -> Box:
    string = atom.text
    if atom.style is Style.LARGE:
        glyph = boxes.text(string.replace("Σ", "∑"), round(1.2 * pixels), tone, math=True)
        base = boxes.group([(0, 0.06 * pixels, glyph)])
    elif atom.style is Style.NUMBER:
        base = _number(string, pixels, tone)
    elif atom.style is Style.UPRIGHT:
        tight = " " in string or not spaced
        base = boxes.text(string if tight else string.translate(_SPACED), pixels, tone, math=True)
    else:
        string = string if len(string) <= _LONGEST_NAME else f"{string[: _LONGEST_NAME - 1]}…"
        italic = atom.style is not Style.STATE
        base = boxes.text(string, pixels, tone, math=True, italic=italic)
        base.width += 0.05 * pixels if italic else 0
    children = [(0.0, 0.0, base)]
    if atom.below:
        lowered = 0.4 if atom.style is Style.LARGE else 0.22
        children.append((base.width, lowered * pixels, _script(atom.below, pixels, tone)))
    if atom.above and atom.above[0].text.startswith("′"):
        children.append((base.width, 0.0, boxes.text(atom.above[0].text, pixels, tone, math=True)))
    elif atom.above:
        children.append((base.width, -0.4 * pixels, _script(atom.above, pixels, tone)))
    return boxes.group(children) if len(children) > 1 else base


def _script(atoms: Iterable[Atom], pixels: int, tone: str) -> Box:
    return boxes.beside([_atom(atom, round(0.72 * pixels), tone) for atom in atoms])


def _number(string: str, pixels: int, tone: str) -> Box:
    digits, _, exponent = string.partition("e") if string[-1].isdigit() else (string, "", "")
    digits = digits.replace("-", "−")
    if not exponent:
        return boxes.text(digits, pixels, tone, math=True)
    box = boxes.text(f"{digits}×10", pixels, tone, math=True)
    power = _number(str(int(exponent)), round(0.72 * pixels), tone)
    return boxes.group([(0, 0, box), (box.width, -0.4 * pixels, power)])
