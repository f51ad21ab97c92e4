#!/bin/sh
# usage: fuzz.sh [SECONDS] [TARGET...]
# Builds the fuzzer in build-fuzz/, and runs each target for so long: by default all of them, for 600 seconds.
# Stops at the first finding. See tests/fuzz/README.md.
set -eu
cd "$(dirname "$0")/.."

seconds=600
case "${1:-}" in [0-9]*) seconds=$1; shift ;; esac

scripts/install-packages.sh build test fuzz
cmake -B build-fuzz -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 \
  -DDIPLO_SANITIZE=address,undefined,fuzzer-no-link
cmake --build build-fuzz --parallel "${JOBS:-$(getconf _NPROCESSORS_ONLN)}" --target diplo_fuzzer
fuzzer=build-fuzz/bin/diplo_fuzzer

# The W3C's tests make good seeds.
add_outside_seeds() {
  [ -d "${DIPLO_TEST_DATA:-}/rdf-tests" ] || return 0
  find "$DIPLO_TEST_DATA/rdf-tests/" -type f -size -5 -regextype posix-extended -regex ".*\.($1)" \
    -exec cp -n -t "$corpus" {} +
}

for target in ${*:-$($fuzzer)}; do
  corpus=build-fuzz/corpus/$target
  found=build-fuzz/findings/$target
  if [ ! -d "$corpus" ]; then
    mkdir -p "$corpus"
    case $target in
      rdf_text) add_outside_seeds 'nt|nq|ttl|trig' ;;
      xml) add_outside_seeds 'rdf|srx|srj' ;;
      sparql) add_outside_seeds 'rq|ru' ;;
    esac
  fi
  mkdir -p "$found"
  echo "Fuzzing $target for $seconds seconds; the log is $found.log"
  if ! UBSAN_OPTIONS=print_stacktrace=1 $fuzzer "--$target" -max_total_time="$seconds" -max_len=2048 -timeout=20 \
    -rss_limit_mb=4096 -malloc_limit_mb=1024 -entropic_scale_per_exec_time=1 \
    -artifact_prefix="$found/" "$corpus" 2>"$found.log"; then
    grep -v '^#' "$found.log" | tail -n 80
    exit 1
  fi
  grep DONE "$found.log"
done
