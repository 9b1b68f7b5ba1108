#include "clepsydra/model/starting_graph.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "clepsydra/limits.hpp"
#include "clepsydra/model/data_table.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

using Graph = Net::StartingGraph;

struct RandomForm {
  std::string_view name;
  Graph::Family family;
  std::vector<std::string_view> arguments;
  std::size_t required;  // the others are 0 when left out
};

const std::vector<RandomForm>& random_forms() {
  static const std::vector<RandomForm> forms{
      {"erdos_renyi", Graph::Family::erdos_renyi, {"mean_degree"}, 1},
      {"erdos_renyi", Graph::Family::erdos_renyi_by_chance, {"p"}, 1},
      {"barabasi_albert", Graph::Family::barabasi_albert, {"m"}, 1},
      {"watts_strogatz", Graph::Family::watts_strogatz, {"k", "p"}, 2},
      {"grid", Graph::Family::grid, {"width", "periodic"}, 0},
  };
  return forms;
}

void read_random(Names& names, std::string_view text, Graph& graph) {
  Lexer words(text);
  const Word name = words.expect_name("a random graph");
  std::vector<std::pair<std::string_view, Expr>> given;
  const auto refuse = [&] {
    std::vector<std::string_view> known;
    for (const RandomForm& form : random_forms()) known.push_back(form.name);
    throw WordError(
        name, fmt::format(
                  "this is not a random graph that can be drawn.{} Write erdos_renyi(mean_degree = ...) or (p = ...), "
                  "barabasi_albert(m = ...), watts_strogatz(k = ..., p = ...) or grid(width = ..., periodic = ...).",
                  did_you_mean(name.text, known)));
  };
  for (bool open = words.accept("("); open && !words.accept(")"); words.accept(",")) {
    const Word argument = words.take();
    if (argument.kind != Word::Kind::name || !words.accept("=")) refuse();
    given.emplace_back(argument.text,
                       names.read_part("a random graph", argument_text(words, text), allows_draws, nullptr));
  }
  if (words.peek().kind != Word::Kind::end) words.unexpected("the end");
  for (const RandomForm& form : random_forms()) {
    graph.arguments.clear();
    std::size_t used = 0;
    for (const std::string_view wanted : form.arguments) {
      const auto found = std::ranges::find(given, wanted, &decltype(given)::value_type::first);
      used += found == given.end() ? 0 : 1;
      graph.arguments.push_back(found == given.end() ? 0.0 : found->second);
    }
    graph.family = form.family;
    if (form.name == name.text && used == given.size() && used >= form.required) return;
  }
  refuse();
}

bool has_number(const CsvReader& table) {
  for (std::size_t column = 0; column < table.cells().size(); ++column) {
    if (table.number(column, true)) return true;
  }
  return false;
}

// Not so a spreadsheet's #REF! or #N/A, which stands where an id should.
bool is_comment(std::string_view first_cell) {
  const bool is_error =
      first_cell.find(' ') == std::string_view::npos && first_cell.find_first_of("!?/") != std::string_view::npos;
  return first_cell.starts_with('%') || (first_cell.starts_with('#') && !is_error);
}

// The columns headed `from` and `to`, or `source` and `target`, with the table moved past that row; or none.
std::vector<std::size_t> pass_edge_headings(CsvReader& table) {
  constexpr std::array<std::array<std::string_view, 2>, 2> headings{{{"from", "to"}, {"source", "target"}}};
  for (const CsvReader::Row& row : table.head()) {
    const auto column_of = [&](std::string_view name) -> std::size_t {
      return std::ranges::find_if(row.cells, [&](std::string_view cell) { return is_heading(cell, name); }) -
             row.cells.begin();
    };
    for (const auto& [from, to] : headings) {
      if (std::max(column_of(from), column_of(to)) == row.cells.size()) continue;
      while (table.line() < row.line) table.next_row();
      return {column_of(from), column_of(to)};
    }
    // Two numbers are an edge, and one may be part of a title.
    if (std::ranges::count_if(row.cells, [](const std::string& cell) { return plain_number(cell).has_value(); }) > 1 &&
        !is_comment(row.cells[0]))
      break;
  }
  return {};
}

// Two ids in one cell, as when this row has another separator than the rest, or a weight after a space.
bool holds_an_edge(std::string_view cell) {
  const std::size_t gap = cell.find_first_not_of("0123456789"), second = cell.find_first_not_of(" \t,;|", gap);
  return gap > 0 && second != std::string_view::npos && second > gap && is_digit(cell[second]);
}

// Returns how many rows of several cells came before the first edge and were not known headings.
std::size_t read_edge_list(CsvReader table, Graph& graph) {
  constexpr std::string_view two_columns =
      "an edge list has two columns of token ids, parted alike in every row. With more, head the two `from` and `to`.";
  std::size_t passed_over = 0, rows_of_text = 0;
  std::vector<std::size_t> columns = pass_edge_headings(table);
  bool in_data = !columns.empty();
  while (table.next_row()) {
    const std::span<const std::string_view> cells = table.cells();
    if (is_comment(cells[0])) continue;
    // What comes before the first number is a title or the headings.
    in_data = in_data || has_number(table);
    if (!in_data) {
      if (holds_an_edge(cells[0])) table.refuse(two_columns);
      ++rows_of_text;
      passed_over += cells.size() > 1 && !cells[1].empty() ? 1 : 0;
      continue;
    }
    if (columns.empty()) {
      for (std::size_t column = 0; column < cells.size(); ++column) {
        // NetworkX writes {} for an edge with no data.
        if (!cells[column].empty() && cells[column] != "{}") columns.push_back(column);
      }
      if (columns.size() != 2) table.refuse(two_columns);
    }
    std::array<std::int64_t, 2>& pair = graph.pairs.emplace_back();
    for (std::size_t end = 0; end < 2; ++end) {
      const double id = table.number(columns[end], true).value_or(not_a_number);
      if (!(std::abs(id) <= limits::count) || id != std::floor(id))
        table.refuse(fmt::format("\"{}\" is not a token id.", table.cell(columns[end])));
      pair.at(end) = static_cast<std::int64_t>(id);
    }
    graph.origins.push_back(table.line());
  }
  if (!in_data && (rows_of_text > 2 || passed_over > 1))
    table.refuse(
        "no row of this edge list holds a token id. Ids are the numbers 1, 2, ... of the tokens in order of creation.");
  return passed_over;
}

// Returns how many there were.
std::size_t merge_repeats(Graph& graph, bool directed) {
  const auto key = [&](std::uint32_t i) {
    const auto [a, b] = graph.pairs[i];
    return directed || a < b ? std::tuple(a, b, i) : std::tuple(b, a, i);
  };
  std::vector<std::uint32_t> order(graph.pairs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, key);
  std::vector<bool> repeats(order.size());
  for (std::size_t i = 1; i < order.size(); ++i) {
    const auto [a, b, index] = key(order[i]);
    repeats[index] = std::tuple(a, b, order[i - 1]) == key(order[i - 1]);
  }
  graph.inline_pairs -=
      std::count(repeats.begin(), repeats.begin() + static_cast<std::ptrdiff_t>(graph.inline_pairs), true);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < repeats.size(); ++i) {
    if (!repeats[i]) graph.pairs[kept] = graph.pairs[i], graph.origins[kept++] = graph.origins[i];
  }
  graph.pairs.resize(kept);
  graph.origins.resize(kept);
  return repeats.size() - kept;
}

class TokenTableReader {
 public:
  TokenTableReader(const Names& names, CsvReader table, TypeId type, double first_id)
      : names_(names), net_(names.net()), table_(std::move(table)), type_(type), first_id_(first_id) {}

  Net::TokenTable read() {
    read_headings();
    if (table_.cells().size() == 1) table_.take_as_one_column();
    while (table_.next_row()) read_row();
    return std::move(result_);
  }

 private:
  static constexpr Column type_heading = ~Column{0}, no_heading = type_heading - 1;

  Column meaning_of(std::string_view heading) const {
    if (const auto exact = std::ranges::find(net_.columns, heading); exact != net_.columns.end())
      return static_cast<Column>(exact - net_.columns.begin());
    for (Column column = 0; column < net_.columns.size(); ++column) {
      if (is_heading(heading, net_.columns[column])) return column;
    }
    return is_heading(heading, "type") ? type_heading : no_heading;
  }

  void read_headings() {
    const auto names_nothing = [&](const auto& cells) {
      return std::ranges::all_of(cells, [&](std::string_view cell) { return meaning_of(cell) == no_heading; });
    };
    const auto is_title = [&] {
      const auto filled = std::ranges::count_if(table_.cells(), [](std::string_view cell) { return !cell.empty(); });
      return filled == 1 && names_nothing(table_.cells());
    };
    // A wide title shows only by the headings below it. Failing those, the message is about the first wide row.
    const auto headed = std::ranges::find_if_not(table_.head(), names_nothing, &CsvReader::Row::cells);
    for (auto row = table_.head().begin(); headed != table_.head().end() && row != headed; ++row) table_.next_row();
    do {
      if (!table_.next_row() || has_number(table_))
        table_.refuse(
            fmt::format("a row of headings must come first, and name attributes of \"{}\".", net_.types[type_].name));
    } while (is_title());
    for (const std::string_view heading : table_.cells()) {
      const Column column = headings_.emplace_back(meaning_of(heading));
      if (heading.empty()) continue;
      if (std::ranges::count(headings_, column) > 1 && column != no_heading)
        table_.refuse(fmt::format("there are two columns \"{}\".", heading));
      if (column == type_heading || column == id_column) continue;
      if (column < first_own_column)
        table_.refuse("`born` and `entered` are 0 for every initial token, and cannot be given.");
      looking_up([&] {
        result_.columns.push_back(
            names_.find_column({.text = column == no_heading ? heading : net_.columns[column]}, type_, true));
      });
    }
  }

  template <class Lookup>
  void looking_up(Lookup lookup) const {
    try {
      lookup();
    } catch (const WordError& error) {
      table_.refuse(error.what());
    }
  }

  void read_row() {
    TypeId& type = result_.types.emplace_back(type_);
    for (std::size_t i = 0; i < std::max(headings_.size(), table_.cells().size()); ++i) {
      const std::string_view cell = table_.cell(i);
      const Column column = i < headings_.size() ? headings_[i] : no_heading;
      if (column == no_heading && !cell.empty()) table_.refuse(fmt::format("\"{}\" stands under no heading.", cell));
      if (column == type_heading && !cell.empty()) looking_up([&] { type = names_.find_type({.text = cell}); });
      if (column >= no_heading) continue;
      std::optional<double> value = cell.empty() ? not_a_number : table_.number(i, column == id_column);
      if (is_heading(cell, "true") || is_heading(cell, "false")) value = is_heading(cell, "true") ? 1 : 0;
      if (!value) table_.refuse(fmt::format("\"{}\" under \"{}\" is not a number.", cell, net_.columns[column]));
      const double id = first_id_ + static_cast<double>(result_.types.size() - 1);
      if (column == id_column && *value != id)
        table_.refuse(std::isnan(id) ? "an earlier typed place has a count that is drawn, so ids cannot be given here."
                                     : fmt::format("ids follow the order of creation, so this row's is {}, not \"{}\".",
                                                   id, cell));
      if (column != id_column) result_.values.push_back(*value);
    }
    if (!net_.is_a(type, type_))
      table_.refuse(fmt::format("this place holds the type \"{}\", and \"{}\" does not extend it.",
                                net_.types[type_].name, net_.types[type].name));
  }

  const Names& names_;
  const Net& net_;
  CsvReader table_;
  TypeId type_;
  double first_id_;
  std::vector<Column> headings_;
  Net::TokenTable result_;
};

}  // namespace

std::shared_ptr<const Net::StartingGraph> compile_starting_graph(Names& names, const Link& written) {
  const Owner owner{"link", written.name.text};
  Graph graph{.pairs = written.pairs,
              .origins = std::vector<std::uint32_t>(written.pairs.size()),
              .inline_pairs = written.pairs.size()};
  std::iota(graph.origins.begin(), graph.origins.end(), 1);
  if (written.random && (written.file || !written.pairs.empty()))
    names.refuse(owner, written.random, "give `random`, or `pairs` and `file`, but not both.");
  if (written.random) names.reading(owner, written.random, [&] { read_random(names, written.random.text, graph); });
  if (written.file) {
    graph.file = beside_model(names.net(), written.file).string();
    if (const std::size_t rows = read_edge_list(open_table(names, owner, written.file), graph); rows > 1)
      names.warn(owner, written.file,
                 fmt::format("{} rows above the first edge hold no token id, and were left out.", rows));
    if (graph.pairs.size() == graph.inline_pairs)
      names.warn(owner, written.file, "this edge list holds no edge. Fill it, or leave `file` out.");
  }
  if (const std::size_t repeats = merge_repeats(graph, written.directed)) {
    names.warn(owner, written.name,
               fmt::format("{} repeated edge{} merged.", repeats, repeats == 1 ? " was" : "s were"));
  }
  return std::make_shared<const Graph>(std::move(graph));
}

std::shared_ptr<const Net::TokenTable> compile_token_table(Names& names, const Place& written, PlaceId place) {
  const Net& net = names.net();
  const Owner owner{"place", written.name.text};
  if (written.tokens)
    names.refuse(owner, written.tokens, "the rows of `file` are the initial tokens, so `tokens` cannot be given too.");
  double first_id = 1;
  for (const Net::Place& earlier : std::span(net.places).first(place)) {
    if (earlier.type != no_type) first_id += earlier.tokens.is_constant() ? earlier.tokens->value : not_a_number;
  }
  Net::TokenTable table =
      TokenTableReader(names, open_table(names, owner, written.file), net.places[place].type, first_id).read();
  if (table.types.empty()) names.warn(owner, written.file, "this file holds no token. Fill it, or leave `file` out.");
  return std::make_shared<const Net::TokenTable>(std::move(table));
}

}  // namespace clepsydra
