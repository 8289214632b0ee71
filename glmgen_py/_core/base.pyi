import threading

MAX_ORDER: int
SIMD: str
this_thread: threading.local

def check_interrupt() -> None: ...
