# Appended to each probe's plugin. It tells a fault of ours, such as a renamed function, from one in the repository.
import sys

def is_own_fault():
    kind, _, trace = sys.exc_info()
    while trace.tb_next:
        trace = trace.tb_next
    return issubclass(kind, (AttributeError, ImportError, TypeError)) and trace.tb_frame.f_globals is globals()
