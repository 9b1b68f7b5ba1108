#!/usr/bin/env bash
# Builds each fuzzer from the few files that it needs, and runs it.   usage: run.sh SECONDS [NAME...]
# Each line of NAME.seeds starts the corpus, with printf's escapes. A finding is left in build-fuzz/.
set -euo pipefail
cd "$(dirname "$0")/.."

declare -A needs=(
  [expressions]="expr/* model/*"
  [arcs]="expr/lexer model/arcs"
  [csv]="text/decode text/delimited_rows text/numbers text/unicode"
  [xml]="text/decode text/unicode text/xml_stream"
  [dates]="text/dates text/unicode"
  [bpmn]="formats/bpmn/*"
)

seconds=$1
shift
[ $# -gt 0 ] || set -- expressions arcs csv dates xml bpmn
flags=(-std=c++20 -O1 -gline-tables-only -Iinclude -Isrc -D_GLIBCXX_ASSERTIONS -fno-sanitize-recover=all)
checks=address,undefined

for name in "$@"; do
  sources=("fuzz/$name.cpp")
  mkdir -p "build-fuzz/$name-corpus"
  read -ra parts <<<"${needs[$name]}"
  for part in "${parts[@]}"; do
    if [[ $part == */\* ]]; then
      # A whole folder is compiled as one file, as in the ordinary build, since that is much quicker.
      folder=${part%/*}
      sources+=("build-fuzz/${folder##*/}.cpp")
      (cd src && printf '#include "%s"\n' "clepsydra/$folder"/*.cpp) >"${sources[-1]}"
    else
      sources+=("src/clepsydra/$part.cpp")
    fi
  done
  objects=()
  for source in "${sources[@]}"; do
    objects+=("build-fuzz/${source//\//_}.o")
    ccache clang++ "${flags[@]}" -fsanitize=fuzzer-no-link,$checks -c "$source" -o "${objects[-1]}"
  done
  libraries=(-lfmt -lutf8proc)
  # These compile a whole model. All but their own folders comes from the ordinary build, with what that links.
  if [[ $name == expressions || $name == bpmn ]]; then
    cmake --build build -j "${JOBS:-1}" --target clepsydra
    mapfile -t libraries < <(ninja -C build -t commands -s clepsydra | tr ' ' '\n' | grep -E '^(/.*\.so[.0-9]*|-l.*)$')
    objects+=(build/libclepsydra.a)
  fi
  clang++ -fsanitize=fuzzer,$checks "${objects[@]}" "${libraries[@]}" -o "build-fuzz/$name"

  line=0
  while IFS= read -r seed; do printf %b "$seed" >"build-fuzz/$name-corpus/seed-$((++line))"; done <"fuzz/$name.seeds"
  "build-fuzz/$name" -max_total_time="$seconds" -max_len=1024 -timeout=10 -rss_limit_mb=1024 -verbosity=0 \
    -print_final_stats=1 -print_funcs=0 -artifact_prefix="build-fuzz/$name-" "build-fuzz/$name-corpus"
done
