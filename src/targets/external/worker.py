"""A worker of the python target, built into mhsample and run with -c.

Arguments: FILE FUNCTION OUTPUTS, then KIND:SIZE:NAME for each parameter, with size 0 for a number.
It speaks the line protocol of a command. At a fault it prints instead "!", a letter, and between
tabs a message and the lines of a traceback. The letter is L if the file cannot be used, E for an
exception at a point, and R for a result of the wrong form.
"""

from __future__ import annotations

import os
import signal
import sys
import types

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn

PATH, NAME, OUTPUTS = sys.argv[1], sys.argv[2], int(sys.argv[3])
PARAMETERS = [word.split(":", 2) for word in sys.argv[4:]]
FILE = os.path.basename(PATH)

# The function may read and print as it likes, so the protocol moves to descriptors of its own.
questions, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.stdout = sys.stderr


def report(letter: str, message: str, lines: str = "") -> NoReturn:
    """Sends the end of a long traceback, and waits to be stopped."""
    fields = [" ".join(message.split())[:500]] + lines.expandtabs().splitlines()
    while len("\t".join(fields[1:]).encode(errors="replace")) > 1000:
        del fields[1]
    sys.stderr.flush()
    answers.write(("!" + letter + "\t".join(fields) + "\n").encode(errors="replace"))
    answers.flush()
    questions.read()
    sys.exit(1)


def describe(fault: BaseException) -> tuple[str, str, int]:
    """What was raised and where in the file, the traceback, and how many frames that has."""
    import traceback

    start = fault.__traceback__.tb_next if fault.__traceback__ else None
    frames = traceback.extract_tb(start)
    places = [f" at line {frame.lineno}" for frame in frames if frame.filename == PATH]
    what = traceback.format_exception_only(type(fault), fault)[-1].strip()
    lines = "".join(traceback.format_exception(type(fault), fault, start))
    return f"({what})" + "".join(places[-1:]), lines, len(frames)


def load() -> Any:
    stem = os.path.splitext(FILE)[0]
    module = types.ModuleType(stem)
    module.__file__ = PATH
    sys.modules.setdefault(stem, module)
    sys.path.insert(0, os.path.dirname(PATH))
    sys.argv = [PATH]
    try:
        with open(PATH, "rb") as source:
            exec(compile(source.read(), PATH, "exec", dont_inherit=True), vars(module))
    except BaseException as fault:
        what, lines, _ = describe(fault)
        report("L", f"loading {FILE} raised {what}", lines)
    if not callable(getattr(module, NAME, None)):
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", None) == stem]
        report("L", f"{FILE} has no function '{NAME}'; it defines {', '.join(own) or 'none'}")
    return getattr(module, NAME)


def keywords(line: str) -> dict[str, Any]:
    numbers, named = map(float, line.split()), {}
    for kind, size, name in PARAMETERS:
        values = [(int if kind == "int" else float)(next(numbers)) for _ in range(int(size) or 1)]
        named[name] = values[0] if size == "0" else as_vector(values)
    return named


def answer(result: Any) -> bytes:
    try:
        parts = list(result) if OUTPUTS and hasattr(result, "__iter__") else [result]
        numbers = [float(part) for part in parts if not isinstance(part, (str, bytes))]
        # A point of zero density needs no outputs.
        if len(parts) == 1 and numbers == [-float("inf")]:
            parts = numbers = numbers + [float("nan")] * OUTPUTS
        if len(parts) == len(numbers) == 1 + OUTPUTS:
            return (" ".join(map(repr, numbers)) + "\n").encode()
    except (TypeError, ValueError, OverflowError):
        pass
    wanted = f"a tuple of {1 + OUTPUTS} numbers" if OUTPUTS else "a number"
    report("R", f"returned {repr(result)[:100]} in place of {wanted}")


def serve(function: Any) -> None:
    for line in questions:
        named = keywords(line)
        try:
            result = function(**named)
        except BaseException as fault:
            what, lines, depth = describe(fault)
            if depth == 0 and isinstance(fault, TypeError):
                report("L", f"{NAME} in {FILE} must take the parameters as keywords {what}")
            report("E", f"raised {what}", lines)
        answers.write(answer(result))
        answers.flush()


# A batch system signals every process of a job, and the run still wants the answer in hand.
# Processes that the function forks do end.
def linger(number: int, _: Any, worker: int = os.getpid()) -> None:
    if os.getpid() != worker:
        os._exit(128 + number)


for warning in signal.SIGTERM, signal.SIGUSR1:
    signal.signal(warning, linger)
log_density = load()
as_vector: Any = sys.modules["numpy"].array if "numpy" in sys.modules else list
serve(log_density)
