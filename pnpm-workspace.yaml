packages:
  - packages/*
  - apps/*
  - tooling/*

# These come with their binaries, so their install scripts have nothing to do.
ignoredBuiltDependencies:
  - bufferutil
  - esbuild
