#!/usr/bin/env bash
# Puts each library of build/clepsydra to work, on models whose answers are known. It needs only python3 beside it.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
PATH=$root/build:$PATH
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
trap 'echo "This failed: $BASH_COMMAND" >&2' ERR

# The engines, with Highway, Boost, Eigen, SUNDIALS, KLU and the time zones.
python3 "$root/tests/run_cases.py" "$root/build/clepsydra" --samplers= \
  "$root"/tests/cases/{analysis,clocks,fluid,operations,tokens} "$root/tests/systems/libraries.cases"

# Graphviz.
clepsydra draw "$root/examples/clinic.toml" -o clinic.svg >/dev/null
grep -q consult clinic.svg

# libSBML, libyaml and NLopt.
clepsydra fit "$root/examples/petab/induction.yaml" --starts 1 --json >fit.json
grep -q '"log_likelihood"' fit.json

# pugixml.
clepsydra convert "$root/examples/sir.toml" sir.pnml >/dev/null
clepsydra check sir.pnml >/dev/null

# zlib and iconv: a log gives the same model when it is packed and in UTF-16.
clepsydra run "$root/examples/hospital.toml" --runs 1 --observe event_log --out ward >/dev/null
clepsydra learn ward/event_log.csv -o plain.toml >/dev/null
python3 -c 'import gzip, sys; sys.stdout.buffer.write(gzip.compress(sys.stdin.read().encode("utf-16")))' \
  <ward/event_log.csv >event_log.csv.gz
clepsydra learn event_log.csv.gz -o packed.toml >/dev/null
diff <(sed -n '/^\[/,$p' plain.toml) <(sed -n '/^\[/,$p' packed.toml)
