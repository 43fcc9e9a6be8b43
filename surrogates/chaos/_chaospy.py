"""chaospy, imported so that it leaves the user's logging alone.

On import it points an unconfigured root logger at the null device, which would silence every
warning of ours. It does nothing if that logger has a handler.
"""

import logging

_placeholder = logging.NullHandler()
logging.getLogger().addHandler(_placeholder)
try:
    import chaospy
finally:
    logging.getLogger().removeHandler(_placeholder)

__all__ = ["chaospy"]
