#include "clepsydra/study/part.hpp"

#include <fmt/format.h>

#include "clepsydra/formats/toml_writer.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/data_table.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/results/packing.hpp"
#include "clepsydra/text/decode.hpp"

namespace clepsydra {
namespace {

constexpr std::string_view mark = "clepsydra sums ";

std::string first_line(int format) { return fmt::format("{}{}\n", mark, format); }

// FNV-1a. Stored files depend on it.
std::uint64_t hash_of(std::string_view bytes, std::uint64_t hash = 0xcbf2'9ce4'8422'2325) {
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100'0000'01b3;
  return hash;
}

std::filesystem::path folder_of(const Model& model) {
  return model.source ? std::filesystem::path(model.source->path).parent_path() : "";
}

// What `rows` must hold to be read as this file is.
std::string rows_of(const std::filesystem::path& path) {
  std::string bytes = read_file(path, limits::data_file_bytes);
  const bool is_workbook = bytes.starts_with("PK\3\4");
  if (!is_workbook) return decode(std::move(bytes), path.string());
  std::string rows = "sep=,\n";
  for (CsvReader sheet(path); sheet.next_row(); rows.back() = '\n') {
    for (const std::string_view cell : sheet.cells()) {
      rows += '"';
      for (const char letter : cell) rows.append(letter == '"' ? 2 : 1, letter);
      rows += "\",";
    }
  }
  return rows;
}

// Sets and tables decide which parts the net has, so a merge needs them though their files may be gone.
void take_in_tables(Model& model) {
  const auto has_file = [](const auto& part) { return static_cast<bool>(part.file); };
  if (std::ranges::none_of(model.sets, has_file) && std::ranges::none_of(model.parameters, has_file)) return;
  const Net net = compile(model);
  for (std::size_t i = 0; i < model.sets.size(); ++i) {
    const std::vector<std::string>& labels = net.sets[i].labels;
    if (model.sets[i].file) model.sets[i] = {.name = model.sets[i].name, .labels = {labels.begin(), labels.end()}};
  }
  for (Definition& parameter : model.parameters) {
    if (parameter.file) parameter.rows = rows_of(beside_model(net, std::exchange(parameter.file, {})));
  }
}

// The values in these files may decide the labels by which results are split. Otherwise any one arrival does for a
// merge.
void take_in_tokens(Model& model) {
  const auto has_by = [](const Tally& tally) { return static_cast<bool>(tally.by); };
  const bool is_split = model.run.by || std::ranges::any_of(model.tallies, has_by);
  const auto take_in = [&](auto& part) {
    if (part.file) part.rows = rows_of(folder_of(model) / std::exchange(part.file, {}).text);
  };
  if (is_split) std::ranges::for_each(model.places, take_in);
  for (Transition& transition : model.transitions) {
    if (is_split) {
      take_in(transition);
    } else if (transition.file || transition.rows) {
      transition.file = {};
      transition.rows = "time\n0\n";
    }
  }
}

// Without what does not bear on a run, and with each data file passed to `take_file` and left out.
std::string outline_of(Model model, const std::function<void(const Text&)>& take_file) {
  const auto drop = [&](Text& file) {
    if (file) take_file(std::exchange(file, {}));
  };
  for (Place& place : model.places) drop(place.file);
  for (Transition& transition : model.transitions) drop(transition.file);
  for (Link& link : model.links) drop(link.file);
  for (Definition& parameter : model.parameters) drop(parameter.file);
  for (Set& set : model.sets) drop(set.file);
  model.description.clear();
  model.run = {.stop = model.run.stop, .by = model.run.by, .quantiles = model.run.quantiles};
  try {
    return toml_text(model, "model.toml");
  } catch (const ModelError&) {
    return {};
  }
}

}  // namespace

std::uint64_t fingerprint_of(const Model& model) {
  const std::filesystem::path folder = folder_of(model);
  // The same sums give any quantile.
  Model plain = model;
  plain.run.quantiles.clear();
  std::uint64_t hash = hash_of("");
  const std::string outline = outline_of(std::move(plain), [&](const Text& file) {
    hash = hash_of(read_file(folder / file.text, limits::data_file_bytes), hash);
  });
  // Functions cannot be compared, so of a model that has them only the names count.
  for (const Place& place : model.places) hash = hash_of(place.name.text, hash);
  for (const Transition& transition : model.transitions) hash = hash_of(transition.name.text, hash);
  return hash_of(outline, hash);
}

BatchPart::BatchPart(const Model& model, const Settings& settings)
    : fingerprint(fingerprint_of(model)),
      method(settings.method),
      sampler(settings.options.sampler),
      solver(settings.options.solver),
      until(settings.until),
      warmup(settings.warmup),
      every(settings.every),
      rtol(settings.options.rtol),
      atol(settings.options.atol),
      tolerance(settings.options.tolerance),
      seed(settings.seed),
      first_run(settings.options.first_run),
      distributions(settings.options.distributions) {
  // Pairs name tokens that may be in the files.
  Model unlinked = model;
  take_in_tables(unlinked);
  take_in_tokens(unlinked);
  for (Link& link : unlinked.links) link.pairs.clear();
  outline = outline_of(std::move(unlinked), [](const Text&) {});
}

BatchPart::BatchPart(const Model& model, const Settings& settings, Summary& summary, BatchNotes batch_notes)
    : BatchPart(model, settings) {
  runs = summary.runs();
  notes = std::move(batch_notes);
  Packing packing;
  summary.pack(packing);
  sums = std::move(packing.bytes());
}

BatchPart::BatchPart(std::string_view bytes, std::string part_name) : name(std::move(part_name)) {
  while (format > 0 && !bytes.starts_with(first_line(format))) --format;
  if (format == 0) {
    throw ModelError(fmt::format(
        "{} {}.", name,
        bytes.starts_with(mark) ? "was made by a later version of Clepsydra" : "does not hold the sums of a batch"));
  }
  std::uint64_t checksum = 0;
  std::string content;
  try {
    Packing(bytes.substr(first_line(format).size()))(checksum, content);
    Packing::require(checksum == hash_of(content));
    Packing packing(content);
    pack(packing);
  } catch (const ModelError& error) {
    throw ModelError(fmt::format("{}: {}", name, error.what()));
  }
}

void BatchPart::pack(Packing& packing) {
  packing(outline, fingerprint, method, sampler, solver, until, warmup, every, rtol, atol, seed, first_run, runs,
          distributions, notes, sums);
  if (traits_of(method).leaps) packing(tolerance);
}

std::string BatchPart::bytes() {
  Packing content, whole;
  pack(content);
  std::uint64_t checksum = hash_of(content.bytes());
  whole(checksum, content.bytes());
  return first_line(format) + whole.bytes();
}

RunOptions BatchPart::options() const {
  return {.until = until,
          .warmup = warmup,
          .runs = runs,
          .seed = seed,
          .first_run = first_run,
          .every = every > 0 ? std::optional(every) : std::nullopt,
          .distributions = distributions,
          .method = method,
          .sampler = sampler,
          .solver = solver,
          .rtol = rtol,
          .atol = atol,
          .tolerance = tolerance};
}

std::string_view BatchPart::difference_from(const BatchPart& other) const {
  const std::initializer_list<std::pair<bool, std::string_view>> checks{
      {fingerprint == other.fingerprint, "models"},
      {method == other.method, "--method"},
      {sampler == other.sampler, "--sampler"},
      {solver == other.solver, "--solver"},
      {until == other.until, "--until"},
      {warmup == other.warmup, "--warmup"},
      {every == other.every, "--every"},
      {rtol == other.rtol, "--rtol"},
      {atol == other.atol, "--atol"},
      {!traits_of(method).leaps || tolerance == other.tolerance, "--tolerance"},
      {seed == other.seed, "--seed"},
      {distributions == other.distributions, "--distribution"}};
  for (const auto& [same, what] : checks) {
    if (!same) return what;
  }
  return {};
}

}  // namespace clepsydra
