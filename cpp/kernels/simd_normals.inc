// Kernels::normals, by the transform of Box and Muller (1958).

void normals(RandomKey key, const Particle* particles, size_t count, Float4* out) {
  for (size_t i = 0; i < count; i += kLanes) {
    const VU id = as_bits(load_positions(particles + i)[3]);
    Columns draws;
    for (int slot = 0; slot < 4; slot += 2) {
      const VF level = hn::Log(DF(), hn::Sub(all(1.0F), uniform(random_bits(key, id, slot))));
      const VF radius = hn::Sqrt(hn::Abs(hn::Add(level, level)));
      const VF angle = hn::Mul(signed_value(random_bits(key, id, slot + 1)),
                               all(static_cast<float>(kPi * 0x1p-31)));
      draws[slot] = hn::Mul(radius, hn::Cos(DF(), angle));
      draws[slot + 1] = hn::Mul(radius, hn::Sin(DF(), angle));
    }
    split_columns(draws, [&](size_t lane, hn::Vec<D4> quad) HWY_ATTR {
      if (i + lane < count) hn::Store(quad, D4(), &out[i + lane].x);
    });
  }
}
