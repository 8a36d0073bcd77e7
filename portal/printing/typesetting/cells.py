"""Laying out table cells, with recent ones remembered: most of an invoice's cells say what they said on the last."""

from typing import Any, NamedTuple

from weasyprint.formatting_structure.boxes import Box, TableCellBox, TextBox
from weasyprint.layout import LayoutContext
from weasyprint.layout.block import block_container_layout as weasyprint_layout

from portal.printing.typesetting.styles import key_of

REMEMBERED = 2000  # cells
# A link, a picture or a heading carries more than its words, so a cell that holds one is laid out each time.
_PLAIN_TAGS = frozenset({"td", "th", "div", "p", "span", "b", "br", "br::before"})


class _Contents(NamedTuple):
    boxes: list[Box]  # placed as if the inside of the cell began at the page's corner
    height: float
    next_page: dict[str, Any]


_remembered: dict[tuple[object, ...], _Contents] = {}


def _describe(box: Box, description: list[object]) -> bool:
    """Add the styles and words inside the box to `description`. Return whether they are all that it holds."""
    for child in box.children:
        style = child.style
        if child.element_tag not in _PLAIN_TAGS or style["position"] != "static" or style["float"] != "none":
            return False
        if child.is_table_wrapper:
            return False
        description += (key_of(style), child.text if isinstance(child, TextBox) else len(child.children))
        if not _describe(child, description):
            return False
    return True


def _moved(box: Box, right: float, down: float) -> Box:
    moved = box.copy()
    moved.position_x += right
    moved.position_y += down
    if box.children:
        moved.children = [_moved(child, right, down) for child in box.children]
    return moved


def block_container_layout(
    context: LayoutContext, box: Box, bottom_space: float, skip_stack: object, *others: Any, **named: Any
) -> Any:
    """Stand in for WeasyPrint's function of this name. Only a plain cell that is whole on its page is remembered."""
    description: list[object] = [box.width]
    if not isinstance(box, TableCellBox) or skip_stack or not box.children or not _describe(box, description):
        return weasyprint_layout(context, box, bottom_space, skip_stack, *others, **named)
    key, left, top = tuple(description), box.content_box_x(), box.content_box_y()
    known = _remembered.get(key)
    below = box.padding_bottom + box.border_bottom_width
    if known and not context.overflows_page(bottom_space, top + known.height + below):
        cell = box.copy_with_children([_moved(child, left, top) for child in known.boxes])
        cell.height = known.height
        return cell, None, dict(known.next_page), [], False, None
    result = weasyprint_layout(context, box, bottom_space, skip_stack, *others, **named)
    cell, continues_at, next_page, *_ = result
    if cell is not None and continues_at is None:
        if len(_remembered) >= REMEMBERED:
            _remembered.clear()
        boxes = [_moved(child, -left, -top) for child in cell.children]
        _remembered[key] = _Contents(boxes, cell.height, dict(next_page))
    return result
