#!/bin/sh
# usage: lint.sh BUILD_FOLDER JOBS
# Every check that runs no test, the quickest first. `make lint` prepares the build folder and calls it.
set -eux
cd "$(dirname "$0")/.."

python3 -m scripts.check_includes
python3 -m scripts.check_names
# Only the locks of common/base/mutex.h are checked by -Wthread-safety.
if git grep -nE 'std::[a-z_]*(mutex|condition_variable)\b' -- '*.cc' '*.h' ':!common/base/mutex.h'; then exit 1; fi
git ls-files -z -co --exclude-standard '*.cc' '*.h' '*.proto' | xargs -0 clang-format-19 --dry-run --Werror
flake8
mypy --strict bench scripts
node_modules/.bin/eslint --max-warnings 0 console eslint.config.mjs
node_modules/.bin/tsc -p console
python3 -m scripts.tidy --build "$1" --jobs "$2"
