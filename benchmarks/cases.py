"""The systems that the benchmark times. All programs build them from these numbers."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Case:
    width: float
    side: float
    density: float
    cations: int
    anions: int
    pseudo_per_ion: float

    @property
    def particles(self) -> int:
        return round(self.density * self.side**2 * self.width)

    @property
    def wall_charge(self) -> float:
        return (self.anions - self.cations) / (2 * self.side**2)


LARGE = Case(48, 50, 3.75, 4872, 4872, 1)
CASES = {
    "counterion": Case(8, 10, 3.75, 10, 0, 10),
    "salt": Case(16, 10, 3.83125, 40, 90, 10),
    "large": LARGE,
    "large-10-pseudo": replace(LARGE, pseudo_per_ion=10),
    "large-10-real": replace(LARGE, cations=48_720, anions=48_720, pseudo_per_ion=0.1),
    "large-fluid": replace(LARGE, cations=0, anions=0),
    "huge": replace(LARGE, side=50 * 10**0.5, cations=48_720, anions=48_720),
}
