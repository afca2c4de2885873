from tests.pessrae.doc_pages import apply_diff, code_blocks, run_console


def test_every_step_of_the_tutorial_gives_what_the_page_shows(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = code_blocks("tutorial.md")
    assert {language for language, _ in blocks} == {"console", "diff"}
    for language, block in blocks:
        if language == "diff":
            apply_diff(block)
        else:
            run_console(block, cli, monkeypatch)
