"""The picture near a planar equilibrium, within the quadrant. The method is in docs/local.md."""

from verify.kinds.local.claims import approach, local

__all__ = ["approach", "local"]
