#!/bin/bash
# Makes the database of the present storage format: make.sh BIN VERSION. It has loaded blocks on three shards,
# copies, a merged load, folded changes, and changes that are only in the log.
set -euo pipefail
bin=$(realpath "$1")
cd "$(dirname "$0")"
mkdir "$2"
cd "$2"
prefixes='PREFIX : <http://example.org/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>'
kept=':ada a :Person ; :name "Ada", "Ada"@en-GB ; :knows :bo ; :born "1815-12-10"^^xsd:date ; :n 1, 01, 2.50, 1e3 .
:bo a :Person ; :name "Bo" ; :knows :cy ; :seen "2020-01-01T10:00:00+01:00"^^xsd:dateTime ; :home [ :ok true ] .'
folded=':cy a :Person ; :name "Cy", "Cy"@de ; :knows :di .'
merged=':ed a :Robot ; :name "Ed"@fr ; :serves :ada, :bo ; :n 4.5e0, 8, 9 .'
logged=':di :name "Di" ; :n -7 .'

config=$(mktemp)
trap 'rm "$config"' EXIT
cat > "$config" <<TOML
[layout]
strategy = "scope"
scope = 2
allocation = "coarse"
shards = 3
block_size = 2
[maintenance]
fold_changes = 4
large_changes = 6
TOML
echo "$prefixes $kept :bo :n 3, 4 . :g { :ada :knows :ada }" | "$bin/dipload" --db db --config "$config" --format trig -
"$bin/diplo" update --db db --config "$config" "$prefixes INSERT DATA { $folded } ; DELETE DATA { :bo :n 3 }"
echo "$prefixes $merged" | "$bin/dipload" --db db --config <(sed /fold_changes/d "$config") --format trig -
"$bin/diplo" update --db db "$prefixes INSERT DATA { $logged } ; DELETE DATA { :bo :n 4 } ; CREATE GRAPH :empty"
printf '%s\n' "$prefixes" "$kept" "$folded" "$merged" "$logged" ':g { :ada :knows :ada }' > expected.trig
find db \( -name 'LOG*' -o -name 'OPTIONS-*' -o -name LOCK \) -delete
