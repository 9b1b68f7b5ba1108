#include "clepsydra/engines/fluid/elimination.hpp"

#include <boost/container/flat_map.hpp>
#include <boost/container/flat_set.hpp>
#include <queue>

#include "clepsydra/engines/fluid/system.hpp"
#include "clepsydra/expr/listing_writer.hpp"

namespace clepsydra::fluid {
namespace {

// Beyond these, the code no longer fits the processor's caches, and KLU's loops are as good.
constexpr std::size_t most_eliminated_states = 5000, most_elimination_steps = 200'000;

using TapeValue = ListingWriter::Value;

// Only the states are eliminated. No flow reads an integral, so those follow by substitution.
class Eliminator {
 public:
  explicit Eliminator(const System& system)
      : system_(system),
        partials_(system.slopes().flows.rows),
        rows_(system.equations.states.size()),
        columns_(rows_.size()),
        is_done_(rows_.size()) {}

  std::unique_ptr<const EliminationPlan> plan() {
    write_matrix();
    if (!eliminate_all()) return nullptr;
    Tape factor(writer_.finish());
    Tape solve(write_solve(factor.end()));
    return std::make_unique<const EliminationPlan>(EliminationPlan{std::move(factor), std::move(solve)});
  }

 private:
  struct Entry {
    std::uint32_t index = 0;
    Slot at = no_slot;
  };

  // What solving needs of one step of the elimination.
  struct Pivot {
    std::uint32_t state = 0;
    Slot inverse = no_slot;
    std::vector<Entry> lower, upper;  // by row: the multiples of this row; by column: the rest of this row
  };

  // Calls visit(state, entry) for each slope of a flow. A state that no flow changes needs no correction.
  template <class Visit>
  void for_each_slope(std::uint32_t flow, Visit visit) const {
    for (std::uint32_t entry = partials_.first[flow]; entry < partials_.first[flow + 1]; ++entry) {
      const std::uint32_t state = system_.state_of[partials_.entries[entry].by];
      if (state != none && !system_.terms[state].empty()) visit(state, entry);
    }
  }

  void write_matrix() {
    for (std::uint32_t row = 0; row < rows_.size(); ++row) {
      rows_[row][row] = writer_.constant(1);
      for (const System::Term& term : system_.terms[row]) {
        for_each_slope(term.flow, [&](std::uint32_t column, std::uint32_t entry) {
          TapeValue& cell = rows_[row][column];
          cell = ListingWriter::add_weighted(cell, -term.weight, writer_.read_given(entry));
        });
      }
      for (const auto& [column, value] : rows_[row]) columns_[column].insert(row);
    }
  }

  // The count of Markowitz (1957): how many cells this pivot would change.
  std::size_t cost_of(std::uint32_t state) const { return (rows_[state].size() - 1) * (columns_[state].size() - 1); }

  bool eliminate_all() {
    using Candidate = std::pair<std::size_t, std::uint32_t>;
    std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> cheapest;
    for (std::uint32_t state = 0; state < rows_.size(); ++state) cheapest.emplace(cost_of(state), state);
    TapeValue inverses = writer_.constant(0);
    while (!cheapest.empty()) {
      const auto [cost, state] = cheapest.top();
      cheapest.pop();
      if (is_done_[state] || cost != cost_of(state)) continue;
      if (writer_.size() + 2 * cost > most_elimination_steps) return false;
      const Pivot& pivot = pivots_.emplace_back(eliminate(state));
      inverses = inverses + writer_.slot(pivot.inverse);
      for (const auto* neighbours : {&pivot.lower, &pivot.upper}) {
        for (const Entry& entry : *neighbours) cheapest.emplace(cost_of(entry.index), entry.index);
      }
    }
    writer_.write_work(0, 0.0 * inverses);
    return true;
  }

  Pivot eliminate(std::uint32_t state) {
    auto& pivot_row = rows_[state];
    const TapeValue inverse = writer_.constant(1) / pivot_row[state];
    Pivot pivot{.state = state, .inverse = kept(inverse)};
    is_done_[state] = true;
    pivot_row.erase(state);
    columns_[state].erase(state);
    for (const auto& [column, value] : pivot_row) {
      pivot.upper.push_back({column, kept(value)});
      columns_[column].erase(state);
    }
    for (const std::uint32_t row : columns_[state]) {
      const TapeValue multiple = rows_[row][state] * inverse;
      pivot.lower.push_back({row, kept(multiple)});
      rows_[row].erase(state);
      for (const auto& [column, value] : pivot_row) {
        TapeValue& cell = rows_[row][column];
        if (!cell) columns_[column].insert(row);
        cell = ListingWriter::add_weighted(cell, -1, multiple * value);
      }
    }
    return pivot;
  }

  Slot kept(TapeValue value) {
    writer_.add_result(value);
    return value.slot;
  }

  Listing write_solve(Slot first_register) const {
    ListingWriter writer(0, {}, first_register);
    std::vector<TapeValue> x(rows_.size());
    for (std::size_t state = 0; state < x.size(); ++state) x[state] = writer.read_work(state);
    for (const Pivot& pivot : pivots_) {
      for (const auto [row, at] : pivot.lower) x[row] = x[row] - writer.slot(at) * x[pivot.state];
    }
    for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
      TapeValue& own = x[pivot->state];
      for (const auto [column, at] : pivot->upper) own = own - writer.slot(at) * x[column];
      own = own * writer.slot(pivot->inverse);
      writer.write_work(pivot->state, own);
    }
    write_integrals(writer, x);
    return writer.finish();
  }

  void write_integrals(ListingWriter& writer, const std::vector<TapeValue>& x) const {
    std::vector<TapeValue> changes(system_.equations.flows.size());
    for (std::size_t component = x.size(); component < system_.equations.size(); ++component) {
      TapeValue sum = writer.read_work(component);
      const Slot unchanged = sum.slot;
      for (const System::Term& term : system_.terms[component]) {
        TapeValue& change = changes[term.flow];
        if (!change) {
          for_each_slope(term.flow, [&](std::uint32_t state, std::uint32_t entry) {
            change = ListingWriter::add_weighted(change, 1, writer.read_given(entry) * x[state]);
          });
        }
        if (change) sum = ListingWriter::add_weighted(sum, term.weight, change);
      }
      if (sum.slot != unchanged) writer.write_work(component, sum);
    }
  }

  const System& system_;
  const Rows<Partials::Entry>& partials_;
  ListingWriter writer_;
  // The cells of the matrix that is left.
  std::vector<boost::container::flat_map<std::uint32_t, TapeValue>> rows_;
  std::vector<boost::container::flat_set<std::uint32_t>> columns_;
  std::vector<bool> is_done_;
  std::vector<Pivot> pivots_;
};

}  // namespace

std::unique_ptr<const EliminationPlan> EliminationPlan::of(const System& system) {
  return system.equations.states.size() > most_eliminated_states ? nullptr : Eliminator(system).plan();
}

}  // namespace clepsydra::fluid
