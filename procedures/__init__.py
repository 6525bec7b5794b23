"""What to do at the bench and what the readings mean. Pure: no I/O."""

from procedures import sieve, syringe
from procedures.procedure import Procedure

PROCEDURES: dict[str, Procedure] = {
    each.name: each for each in (sieve.ANALYZER, syringe.VOLUMETRIC, syringe.GRAVIMETRIC)
}
