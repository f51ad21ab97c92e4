#!/bin/sh
# usage: sanitize.sh asan | tsan
# Builds in build-asan/ or build-tsan/, and runs the tests there. `make test-asan` and `make test-tsan` call it.
set -eu
cd "$(dirname "$0")/.."

# The package is not made of such programs, and the benchmark's tests would need more of them.
left_out="--ignore=tests/process/project/test_install.py --ignore=tests/process/project/test_bench.py"
case "${1:-}" in
  asan) sanitizers=address,undefined units='*' processes="tests/process $left_out" ;;
  tsan)
    sanitizers=thread
    units='*Isolation*:*Outages*:*RandomWrites*:*Spilling*:*BackgroundWriter*:*ReadGuard*:*FullCache*:*QueryCases*'
    processes=$(printf 'tests/process/*/test_%s.py ' batches isolation jobs masters observing overload replicas soak tls)
    ;;
  *) echo "usage: sanitize.sh asan | tsan" >&2; exit 2 ;;
esac

build="build-$1"
scripts/install-packages.sh build test fuzz
cmake -B "$build" -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 \
  -DDIPLO_SANITIZE=$sanitizers
cmake --build "$build" --parallel "${JOBS:-$(getconf _NPROCESSORS_ONLN)}" --target diplo dipload diplo_tests

# Reports go to files, since a test may kill a server, or expect a program to fail.
reports="$PWD/$build/reports"
rm -rf "$reports" && mkdir "$reports"
export ASAN_OPTIONS="log_path=$reports/asan:quarantine_size_mb=32"
export UBSAN_OPTIONS="log_path=$reports/ubsan:print_stacktrace=1"
# gRPC and RocksDB are not instrumented, so their own locking cannot be seen.
export TSAN_OPTIONS="log_path=$reports/tsan:ignore_noninstrumented_modules=1"
export DIPLO_BIN="$PWD/$build/bin" DIPLO_SLOWNESS=5

status=0
"$build/bin/diplo_tests" --gtest_brief=1 --gtest_filter="$units" >"$build/units.log" 2>&1 &
"${PYTHON:-/usr/bin/python3}" -m pytest -q -rs $processes || status=1
wait $! || status=1
cat "$build/units.log"
if [ -n "$(ls "$reports")" ]; then
  head -n 60 "$reports"/*
  status=1
fi
exit $status
