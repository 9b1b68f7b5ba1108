#include "clepsydra/model/token_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "clepsydra/model/data_table.hpp"
#include "clepsydra/model/time_cells.hpp"
#include "clepsydra/model/token_cells.hpp"

namespace clepsydra {
namespace {

// Names are kept by id, so each token before a named one takes the room of a name.
constexpr double most_tokens_before_names = 2e7;

class TokenTableReader {
 public:
  TokenTableReader(Names& names, CsvReader table, PlaceId place)
      : names_(names), net_(names.net()), table_(std::move(table)), place_(place), type_(net_.places[place].type) {}

  Net::TokenTable read() {
    read_headings();
    if (std::ranges::count(headings_, id_column) > 0) begin_names();
    if (table_.cells().size() == 1) table_.take_as_one_column();
    while (table_.next_row()) read_row();
    return std::move(result_);
  }

  // After read(): a row whose id says that it adds up the others.
  std::optional<std::uint32_t> total_row() const { return total_row_; }

 private:
  static constexpr Column type_heading = ~Column{0}, no_heading = type_heading - 1;
  static constexpr std::uint32_t in_earlier_place = 0;

  Column meaning_of(std::string_view heading) const {
    if (const auto exact = std::ranges::find(net_.columns, heading); exact != net_.columns.end())
      return static_cast<Column>(exact - net_.columns.begin());
    for (Column column = 0; column < net_.columns.size(); ++column) {
      if (is_heading(heading, net_.columns[column])) return column;
    }
    return is_heading(heading, "type") ? type_heading : no_heading;
  }

  void pass_titles() {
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
      if (!table_.next_row() || row_has_number(table_)) {
        table_.refuse(fmt::format("a row of headings must come first, and name attributes of \"{}\", or `id`.",
                                  net_.types[type_].name));
      }
    } while (is_title());
  }

  void read_headings() {
    pass_titles();
    for (const std::string_view heading : table_.cells()) {
      const Column column = headings_.emplace_back(meaning_of(heading));
      if (heading.empty()) continue;
      if (std::ranges::count(headings_, column) > 1 && column != no_heading)
        table_.refuse(fmt::format("there are two columns \"{}\".", heading));
      if (column == type_heading || column == id_column) continue;
      if (column < first_own_column) {
        std::optional<TimeCells>& times = column == born_column ? born_ : entered_;
        times.emplace(names_.wall_clock(), table_, headings_.size() - 1);
        continue;
      }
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

  // Leaves the earlier tokens that have no name with an empty one, so that this table's come at their ids.
  void begin_names() {
    double earlier_tokens = 0;
    for (const Net::Place& earlier : std::span(net_.places).first(place_)) {
      if (earlier.type == no_type) continue;
      if (!earlier.tokens.is_constant()) {
        table_.refuse(fmt::format(
            "the earlier place \"{}\" has a count that is drawn or varied, so ids cannot be given here. Put \"{}\" "
            "before it.",
            earlier.name, net_.places[place_].name));
      }
      // A count that is negative or NaN is refused later, at its own line.
      if (earlier.tokens->value > 0) earlier_tokens += std::ceil(earlier.tokens->value);
    }
    if (earlier_tokens - static_cast<double>(net_.token_names.size()) > most_tokens_before_names) {
      table_.refuse(fmt::format("more than {} tokens with no name come before these. Put \"{}\" first in [places].",
                                most_tokens_before_names, net_.places[place_].name));
    }
    for (const std::string& name : net_.token_names) rows_by_name_.emplace(name, in_earlier_place);
    net_.token_names.resize(static_cast<std::size_t>(earlier_tokens));
  }

  void read_name(std::size_t column) {
    std::string name = name_in_cell(table_, column);
    if (name.empty()) table_.refuse("this row has no id.");
    if (is_heading(name, "total") || is_heading(name, "grand total")) total_row_ = table_.line();
    if (is_spreadsheet_error(name)) table_.refuse(fmt::format("\"{}\" is a spreadsheet's error, and no id.", name));
    const auto [known, is_new] = rows_by_name_.emplace(name, table_.line());
    if (!is_new) {
      const bool is_here = known->second != in_earlier_place;
      table_.refuse(fmt::format("the id \"{}\" is used twice: {} has it too. Give each token its own.", name,
                                is_here ? fmt::format("row {}", known->second) : "a token of an earlier place"));
    }
    net_.token_names.push_back(std::move(name));
  }

  // Where only one is given, the token has waited in this place since it was born.
  void read_times() {
    const auto given = [](std::optional<TimeCells>& times) {
      return times && !times->is_empty() ? std::optional(times->read()) : std::nullopt;
    };
    const std::optional<double> born = given(born_);
    const std::optional<double> entered = given(entered_);
    result_.born.push_back(born.value_or(entered.value_or(0)));
    result_.entered.push_back(entered.value_or(born.value_or(0)));
    if (result_.born.back() > 0 || result_.entered.back() > 0) {
      table_.refuse(
          "`born` and `entered` must be at or before the start: a date up to `start_date`, or a time that is 0 or "
          "negative. Later tokens are arrivals, which go in a transition's `file`.");
    }
    if (result_.entered.back() < result_.born.back()) table_.refuse("this token `entered` before it was `born`.");
  }

  void read_row() {
    TypeId& type = result_.types.emplace_back(type_);
    for (std::size_t i = 0; i < std::max(headings_.size(), table_.cells().size()); ++i) {
      const std::string_view cell = table_.cell(i);
      const Column column = i < headings_.size() ? headings_[i] : no_heading;
      if (column == no_heading) {
        if (!cell.empty()) table_.refuse(fmt::format("\"{}\" stands under no heading.", cell));
      } else if (column == type_heading) {
        if (!cell.empty()) looking_up([&] { type = names_.find_type({.text = cell}); });
      } else if (column == id_column) {
        read_name(i);
      } else if (column >= first_own_column) {
        result_.values.push_back(attribute_in_cell(names_, table_, i, net_.columns[column], net_.column_sets[column]));
      }
    }
    if (born_ || entered_) read_times();
    if (!net_.is_a(type, type_))
      table_.refuse(fmt::format("this place holds the type \"{}\", and \"{}\" does not extend it.",
                                net_.types[type_].name, net_.types[type].name));
  }

  Names& names_;
  Net& net_;
  CsvReader table_;
  PlaceId place_;
  TypeId type_;
  std::vector<Column> headings_;
  std::unordered_map<std::string, std::uint32_t> rows_by_name_;
  std::optional<TimeCells> born_, entered_;
  std::optional<std::uint32_t> total_row_;
  Net::TokenTable result_;
};

}  // namespace

std::shared_ptr<const Net::TokenTable> compile_token_table(Names& names, const Place& written, PlaceId place) {
  const Owner owner{"place", written.name.text};
  const std::string_view key = written.file ? "file" : "rows";
  if (written.tokens) {
    names.refuse(owner, written.tokens,
                 fmt::format("the rows of `{}` are the initial tokens, so `tokens` cannot be given too.", key));
  }
  TokenTableReader reader(names, open_table(names, owner, written.file, written.rows), place);
  Net::TokenTable table = reader.read();
  if (const std::optional<std::uint32_t> row = reader.total_row()) {
    names.warn(owner, written.file ? written.file : written.rows,
               fmt::format("row {} of its table looks like a total, but counts as a token. Take it out.", *row));
  }
  if (table.types.empty()) {
    names.warn(owner, written.file ? written.file : written.rows,
               fmt::format("this {} holds no token. Fill it, or leave `{}` out.", written.file ? key : "table", key));
  }
  return std::make_shared<const Net::TokenTable>(std::move(table));
}

}  // namespace clepsydra
