"""Files and tables to a Landscape, and back.

`reader` runs three steps. `sources` brings any file to a `Table` of cells. `formats` and `shapes`
bring that to a row for each genotype. `roles` then finds its columns of fitness (`values`), of
errors (`stated_errors`) and of genotypes (`layout`), and builds the landscape.
"""

from landfit.io.reader import environments, read
from landfit.io.writing import write_table

__all__ = ["environments", "read", "write_table"]
