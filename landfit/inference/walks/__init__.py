"""Adaptive walks: where they end and by which paths, on a landscape or over draws of it."""

from landfit.inference.walks.compute import walks, walks_over
from landfit.inference.walks.result import Walks
from landfit.inference.walks.setting import check_walks

__all__ = ["Walks", "check_walks", "walks", "walks_over"]
