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
    """Waits for the prompt after the command has run, as keys that come early are not the line
    editor's. Completing may draw the old prompt again."""
    os.write(terminal, keys.encode() + b"\n")
    shown = b""
    while b"<ready>" not in shown.partition(b"<ran>")[2]:
        shown += os.read(terminal, 4096)


signal.alarm(600)
enter("PS1='<rea''dy>'; ran() { echo '<r''an>'; }; mhsample() { echo \"$*\" >>completed; ran; }; "
      + sys.argv[1] + "; ran")
for line in lines:
    enter(f"mhsample {line}\t")
os.close(terminal)
os.waitpid(child, 0)
