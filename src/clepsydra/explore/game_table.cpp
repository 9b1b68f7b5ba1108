#include "clepsydra/explore/game_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "clepsydra/explore/runner.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/report/pictures/net_section.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::explore {
namespace {

using pictures::NetFigure;
using semantics::Job;
using semantics::TokenRun;

constexpr std::size_t most_listed_moves = 200, most_listed_places = 40, most_listed_tokens = 8;

// "3 (urgent = 1)".
std::string token_in_words(const Net& net, const semantics::PlainToken& token) {
  std::vector<std::string> attributes;
  for (Column column = first_own_column; column < net.columns.size(); ++column) {
    const double value = token.attributes[column];
    if (std::isnan(value)) continue;
    const bool is_label = net.column_sets[column] != no_set;
    attributes.push_back(net.columns[column] + " = " + (is_label ? net.attribute_text(column, value) : rounded(value)));
  }
  const std::string name = net.types[token.type].name + " " + net.token_name(token.attributes[id_column]);
  return attributes.empty() ? name : fmt::format("{} ({})", name, fmt::join(attributes, ", "));
}

// For each place that is not empty: its name, its count, and its typed tokens in the order in which they came.
Json marking_rows(const Net& net, const semantics::TokenMarking& marking) {
  std::map<PlaceId, std::map<std::uint64_t, const semantics::PlainToken*>> typed;
  for (const semantics::PlainToken& token : marking.tokens) {
    if (token.type != no_type) typed[token.place].emplace(token.arrival, &token);
  }
  Json rows = Json::array();
  for (std::uint32_t place = 0; place < net.places.size() && rows.size() < most_listed_places; ++place) {
    if (marking.values[place] == 0) continue;
    std::vector<std::string> tokens;
    for (const auto& [arrival, token] : typed[PlaceId{place}]) {
      tokens.push_back(tokens.size() < most_listed_tokens ? token_in_words(net, *token) : "…");
      if (tokens.size() > most_listed_tokens) break;
    }
    rows.push_back(Json::array(
        {net.places[place].name, rounded(marking.values[place], 9), fmt::format("{}", fmt::join(tokens, ", "))}));
  }
  return rows;
}

std::string jobs_in_words(const NetFigure::Node& node, const TokenRun& run) {
  const auto is_own = [&](const Job& job) {
    return job.action >= node.first && job.action < node.first + node.members;
  };
  std::vector<std::string> counts;
  for (const auto& [jobs, state] : {std::pair{&run.running_jobs(), "at work"},
                                    {&run.blocked_jobs(), "blocked"},
                                    {&run.displaced_jobs(), "displaced"}}) {
    if (const auto count = std::ranges::count_if(*jobs, is_own); count > 0)
      counts.push_back(fmt::format("{} {}", count, state));
  }
  return fmt::format("{}", fmt::join(counts, ", "));
}

// The texts of a node that change with the marking, by the classes that net_shapes.hpp gives them.
Json texts_of(const NetFigure::Node& node, const Net& net, TokenRun& run) {
  const auto total = [&](const auto& of_member) {
    double sum = 0;
    for (std::size_t i = node.first; i < node.first + node.members; ++i) sum += of_member(i);
    return sum;
  };
  const std::vector<double>& values = run.marking().values;
  if (node.shape == NetFigure::Shape::place) {
    const double count = total([&](std::size_t i) { return values[i]; });
    return {{"count", count == 0 ? "" : rounded(count, 9)}};
  }
  if (node.shape == NetFigure::Shape::resource) {
    const double in_use = total([&](std::size_t i) { return values[net.resources[i].in_use]; });
    const double units = total([&](std::size_t i) { return std::floor(run.read(net.resources[i].amount)); });
    return {{"remark", fmt::format("{} of {} in use", rounded(in_use, 9), rounded(units, 9))}};
  }
  const std::string jobs = jobs_in_words(node, run);
  return {{"remark", jobs.empty() ? node.note : jobs}};
}

std::string move_in_words(const Net& net, const Game::Move& move) {
  const Net::Transition& transition = net.transitions[move.transition];
  if (!transition.is_action()) return transition.name;
  return (move.clock ? "finish " : "start ") + transition.name;
}

}  // namespace

void GameTable::lay_out(const Choice& choice) {
  ++number_;
  game_.reset();
  refusal_.clear();
  picture_.clear();
  try {
    const Model model = with_values(loaded_->model, values_);
    const RunOptions options = options_for(*loaded_, choice);
    figure_ = pictures::figure_of(model, nullptr);
    // This keeps room in the picture for the units in use.
    for (NetFigure::Node& node : figure_.nodes) {
      if (node.shape == NetFigure::Shape::resource)
        node.note = fmt::format("{0} of {0} in use", node.count.empty() ? "00" : node.count);
    }
    std::vector<std::string> said_in_the_picture;
    picture_ = pictures::net_section(figure_, options_, said_in_the_picture).text();
    game_ = std::make_unique<Game>(model, options.seed.value_or(compile(model).defaults.seed.value_or(1)));
  } catch (const std::exception&) {
    refusal_ = present_fault();
  }
}

Json GameTable::position() const {
  const Net& net = game_->net();
  const Game::Position& present = game_->position();
  TokenRun run = present.run;
  Json nodes = Json::array(), moves = Json::array();
  auto move = present.moves.begin();
  for (const NetFigure::Node& node : figure_.nodes) {
    Json shown{{"key", node.key()}, {"texts", texts_of(node, net, run)}};
    // The moves and the nodes are both in the order of the transitions.
    for (; node.is_transition() && move != present.moves.end() && move->transition < node.first + node.members;
         ++move) {
      const auto transition = static_cast<std::uint32_t>(move->transition);
      shown["transitions"].push_back(transition);
      if (moves.size() < most_listed_moves)
        moves.push_back({{"transition", transition}, {"words", move_in_words(net, *move)}});
    }
    nodes.push_back(std::move(shown));
  }
  return {{"number", present.number},
          {"time", fmt::format("{} {}", rounded(run.marking().now, 5), net.time_unit)},
          {"nodes", std::move(nodes)},
          {"moves", std::move(moves)},
          {"is_at_once", !present.moves.empty() && !present.moves[0].clock},
          {"enabled", present.moves.size()},
          {"marking", marking_rows(net, run.marking())},
          {"log", present.log},
          {"can_undo", game_->can_undo()}};
}

Json GameTable::play(const Json& request, const std::shared_ptr<const Loaded>& loaded, const Choice& choice) {
  constexpr std::array<std::string_view, 5> known{"look", "fire", "chance", "undo", "restart"};
  const std::string_view move = known.at(one_of(nullptr, request.at("move").get<std::string>(), "move", known));
  const std::optional<double> seed =
      choice.settings.contains("seed") ? std::optional(choice.settings.at("seed")) : std::nullopt;

  const std::scoped_lock lock(mutex_);
  if (loaded != loaded_ || choice.values != values_ || seed != seed_) {
    loaded_ = loaded;
    values_ = choice.values;
    seed_ = seed;
    lay_out(choice);
  }
  const bool is_this_game = request.at("game") == number_;
  Json answer{{"game", number_}, {"fault", refusal_}};
  if (!is_this_game) answer["picture"] = picture_;
  if (!game_) return answer;
  try {
    if (is_this_game && move == "fire") game_->fire(request.at("transition").get<std::size_t>());
    if (is_this_game && move == "chance") game_->leave_to_chance();
    if (is_this_game && move == "undo") game_->undo();
    if (is_this_game && move == "restart") game_->restart();
  } catch (const std::runtime_error&) {
    answer["fault"] = present_fault();
  }
  answer["position"] = position();
  return answer;
}

}  // namespace clepsydra::explore
