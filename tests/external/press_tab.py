"""Usage: press_tab.py LOADING SHELL...

Starts the shell on a terminal and types LOADING. Then, for each line of standard input, types
mhsample, the line, Tab and Enter. The arguments that result go into the file `completed`.
"""
import os
import pty
import signal
import sys

lines = sys.stdin.read().splitlines()
child, terminal = pty.fork()
if child == 0:
    os.execvpe(sys.argv[2], sys.argv[2:], {**os.environ, "TERM": "vt100", "HISTFILE": ""})


def enter(keys: str) -> None:
    """Waits for the next prompt, as keys that come early are not the line editor's."""
    os.write(terminal, keys.encode() + b"\n")
    shown = b""
    while b"<ready>" not in shown:
        shown += os.read(terminal, 4096)


signal.alarm(120)
enter("PS1='<rea''dy>'; mhsample() { echo \"$*\" >>completed; }; " + sys.argv[1])
for line in lines:
    enter(f"mhsample {line}\t")
os.close(terminal)
os.waitpid(child, 0)
