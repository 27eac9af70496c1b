import fc from 'fast-check'

// Seeded, so that a run can be repeated. SEED=123 tries other inputs.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20_261_220) })
