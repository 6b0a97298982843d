import re

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtTest import QTest

from pbn_desktop import __version__
from pbn_desktop.gui.help import manual as manual_module
from pbn_desktop.gui.help.manual import Manual, show_manual
from pbn_desktop.gui.help.shortcuts import ShortcutsDialog
from pbn_desktop.gui.style.theme import DARK
from pbn_desktop.resources import manual_folder

FILLER = "Filler.\n\n" * 80
PAGES = {
    "README": "# Start\n\n[Zebras](zebra.md#far-down) [Away](other:ant.md) [A](ant.md)",
    "ant": "# Ants\n\nA needle. ![wide](wide.png)",
    "zebra": f"# Zebras\n\n{FILLER}## Far down\n\nA needle, and a `needle`.\n\n{FILLER}",
    "bee": "No title.",
}


@pytest.fixture
def manual(user, tmp_path, monkeypatch, qtbot):
    folder = tmp_path / "docs"
    folder.mkdir()
    for name, text in PAGES.items():
        (folder / f"{name}.md").write_text(text)
    picture = QImage(3000, 300, QImage.Format.Format_RGB32)
    picture.fill(Qt.GlobalColor.red)
    for path in (folder / "wide.png", tmp_path / "outside.png"):
        picture.save(str(path))
    monkeypatch.setattr(manual_module, "manual_folder", lambda: folder)
    user.keys("F1")
    shown = user.window.findChild(Manual)
    qtbot.waitUntil(shown.isActiveWindow)
    return shown


def click_link(manual, text):
    cursor = manual.view.document().find(text)
    cursor.setPosition(cursor.selectionStart() + 1)
    point = manual.view.cursorRect(cursor).center()
    QTest.mouseClick(manual.view.viewport(), Qt.MouseButton.LeftButton, pos=point)


def test_the_index_gives_the_order(manual):
    titles = [manual.contents.topLevelItem(place).text(0) for place in range(4)]
    assert titles == ["Start", "Zebras", "Ants", "bee"]
    manual.contents.setFocus()
    QTest.keyClick(manual.contents, Qt.Key.Key_Down)
    assert manual.page == "zebra"


def test_the_contents_hold_still_under_a_pressed_button(manual):
    manual.go_to("zebra")
    contents, left = manual.contents, Qt.MouseButton.LeftButton
    ants = contents.topLevelItem(2)
    point = contents.visualItemRect(ants).center()
    QTest.mousePress(contents.viewport(), left, pos=point)
    under = contents.itemAt(point)
    QTest.mouseRelease(contents.viewport(), left, pos=point)
    assert under is ants and manual.page == "ant" and contents.selectedItems() == [ants]


def test_a_link_leads_to_its_heading_and_back(user, manual):
    click_link(manual, "Zebras")
    assert manual.view.textCursor().block().text() == "Far down"
    assert 0 <= manual.view.cursorRect().top() < 60
    user.keys("Alt+Left")
    assert manual.page == "README" and not manual.back.isEnabled()


def test_nothing_outside_the_manual_is_opened(manual, tmp_path):
    click_link(manual, "Away")
    assert manual.page == "README" and "other:ant.md" in manual.message.text()
    kind = QTextDocument.ResourceType.ImageResource.value
    assert not manual.view.loadResource(kind, QUrl("wide.png")).isNull()
    for address in (QUrl("../outside.png"), QUrl.fromLocalFile(tmp_path / "outside.png")):
        assert manual.view.loadResource(kind, address).isNull()


def test_find_goes_through_every_page_and_round(user, manual):
    user.keys("Ctrl+F")
    user.type("NEEDLE")
    found = [manual.page]
    for key in ("Return", "F3", "F3", "Shift+F3"):
        user.keys(key)
        assert manual.view.textCursor().selectedText() == "needle"
        found.append(manual.page)
    assert found == ["zebra", "zebra", "ant", "zebra", "ant"]
    user.type("s")
    assert "not in the manual" in manual.message.text()


def test_a_page_opens_by_name_with_its_picture_fitted(user, manual):
    assert show_manual(user.window, user.window.preferences, "ant") is manual
    user.window.preferences.set_theme(DARK)
    user.settle()
    shot = manual.view.viewport().grab().toImage()
    assert any(shot.pixelColor(300, y) == Qt.GlobalColor.red for y in range(shot.height()))
    assert manual.page == "ant" and manual.view.horizontalScrollBar().maximum() == 0


def test_the_manual_closes_with_its_window(user, manual):
    user.window.close()
    assert not manual.isVisible()


def test_every_link_between_the_real_pages_arrives(user):
    manual, anchors = show_manual(user.window, user.window.preferences), {}
    for name in manual.pages:
        manual.go_to(name)
        anchors[f"{name}.md"] = {"", *manual.view.headings()}
    assert "scoring" in anchors["data.md"]
    broken, links = [], 0
    for name, page in manual.pages.items():
        prose = re.sub(r"```.*?```|`[^`]*`", "", page.markdown, flags=re.DOTALL)
        for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", prose):
            links += 1
            is_there = (manual_folder() / file).exists()
            if not is_there or anchor not in anchors.get(file or f"{name}.md", [anchor]):
                broken.append((name, file, anchor))
    assert broken == [] and links >= len(manual.pages)


def test_a_query_in_a_table_is_shown_as_it_must_be_typed(user):
    manual = show_manual(user.window, user.window.preferences, "notation")
    text = manual.view.toPlainText()
    assert "P(I=high | G | L=strong)" in text and "\\|" not in text


def test_a_table_straight_after_code_has_an_even_header(manual):
    manual.view.show_markdown("    code\n\n| Left | Right |\n| --- | --- |\n| a | b |\n")
    left, right = (manual.view.document().find(word) for word in ("Left", "Right"))
    assert manual.view.cursorRect(left).top() == manual.view.cursorRect(right).top()
    assert left.charFormat().fontWeight() == right.charFormat().fontWeight()


def test_the_list_of_shortcuts_has_every_command_that_has_one(user, qtbot):
    user.keys("Ctrl+/")
    dialog = user.window.findChild(ShortcutsDialog)

    def listed():
        items = dialog.list.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)
        return {(item.text(0), item.text(1)) for item in items if item.parent()}

    titles = {title for title, keys in listed() if keys}
    for action in (*user.window.actions(), *user.canvas.actions()):
        assert not action.shortcuts() or action.text().replace("&", "").rstrip("…") in titles
    assert {("Pan", "Space+drag"), ("Pin or unpin the node", "P")} <= listed()
    QTest.keyClicks(dialog.field, "manual")
    assert listed() == {("Manual", "F1")}
    dialog.close()


def test_about_names_the_version_and_the_licence_of_qt(user):
    with user.answering(lambda box: box.accept()) as said:
        user.window.commands["help.about"].trigger()
    assert __version__ in said[0] and "LGPL" in said[0]
