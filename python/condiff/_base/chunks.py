"""Long arrays of particles are handled in chunks, so that no rank has to hold a whole one."""

#: In particles.
CHUNK = 2**14


def chunks(count: int) -> list[slice]:
    return [slice(start, min(start + CHUNK, count)) for start in range(0, count, CHUNK)]
