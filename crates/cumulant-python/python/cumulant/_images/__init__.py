"""Maps and detection on arrays. xarray and Dask are imported only for a scene that uses them."""

from cumulant._images.detection import Detection, detect
from cumulant._images.maps import map
from cumulant._images.planes import Maps

__all__ = ["Detection", "Maps", "detect", "map"]
