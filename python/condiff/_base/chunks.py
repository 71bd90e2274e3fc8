"""Long arrays of particles are handled in chunks, so that no rank has to hold a whole one."""

#: In particles.
CHUNK = 2**14


def chunks(count: int, size: int = CHUNK) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
