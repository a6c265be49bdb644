"""A pitching and plunging blade section in gusty air (Venkatesh, Sarkar and Rychlik, 2013).

What `__all__` lists is public.
"""

from fatigue_tasks.aeroelastic.flutter import flutter_speed
from fatigue_tasks.aeroelastic.section import Section

__all__ = ["Section", "flutter_speed"]
