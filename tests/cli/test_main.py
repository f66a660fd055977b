from fuzzyopt.cli import main


def test_no_command_lists_the_commands(capsys):
    assert main([]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert all(word in printed.err for word in ("solve", "reproduce", "'fuzzyopt example'"))
