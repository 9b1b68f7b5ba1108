// A lane program is a net written as tables for the lanes kernel. All state is in rows, and a row has one number for
// each lane.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "clepsydra/engines/counts/network.hpp"

namespace clepsydra {

// The first rows are the network's slots.
using Row = std::uint32_t;
inline constexpr Row no_row = ~Row{0};

struct LaneProgram {
  // target = op(a, b, c). A table is evaluated lane by lane from `whole`.
  struct Instruction {
    Op op = Op::add;
    Row target = 0, a = 0, b = 0, c = 0;
    Expr whole;
    bool meets_no_nan = false;  // so that a comparison or a choice is one operation
  };

  // A reaction's rate is constant x a x b. After the immediates, they are sorted by how many of those rows they have.
  struct Rate {
    double constant = 0;
    Row a = no_row, b = no_row;
    // Its changes to the counts, packed as the fields say, with its own position in the top bits.
    std::uint64_t word = 0;
    std::uint32_t reaction = 0;
    // A rate that moves with time is two of these: one up to its lower bound, and one that changes nothing, for the
    // doubt between the bounds.
    bool is_doubt = false;
  };

  // The change of one count. Laid over `exponent`, its bits form the double `bias` + change, with no shift and no
  // conversion.
  struct Field {
    std::uint64_t mask = 0, exponent = 0;
    double bias = 0;
    Row count = 0, area = no_row,
        peak = no_row;  // A count that moves only one way peaks at an end. A phase has neither.
  };

  // The fields of one word. Words after the first are looked up by the rate's position.
  struct Word {
    std::vector<Field> fields;
    std::vector<std::uint64_t> by_position;  // the last entry changes nothing
  };

  // A row that is integrated over time. With no `area` it stays the same through a run.
  struct Level {
    Row value = no_row, area = no_row, peak = no_row;
    // A family's total may have no `value`. It is then added up from these places when it is looked at.
    Row first_member = 0, members = 0;
  };

  // A family's total that has a row, which each firing changes as it does a count.
  struct Total {
    Row row = no_row, first_member = 0, members = 0;
  };

  // The time for which two counts both reach their least. That is the busy time of most transitions with one server.
  struct Supply {
    std::array<Row, 2> count{};
    std::array<double, 2> least{};
    Row area = no_row;
    bool operator==(const Supply&) const = default;
  };

  static constexpr int position_shift = 52;
  static constexpr std::uint64_t attended_bit = std::uint64_t{1} << 51;  // of a word that the kernel cannot do alone
  static constexpr int firings_in_a_row = 8;                             // counted in a byte each
  static constexpr int steps_in_a_slice = 255;                           // so that a byte cannot overflow

  std::vector<Instruction> instructions;
  std::vector<std::pair<Row, double>> constants;
  std::vector<Rate> rates;
  std::size_t immediates = 0, first_of_one_row = 0, first_of_two_rows = 0;
  std::vector<std::uint32_t> position_of;  // by reaction
  bool has_attended_words = false;
  std::vector<Word> words;
  std::vector<Total> totals;
  std::vector<Level> computed_levels;  // those that instructions write
  std::vector<Level> levels;           // places, then measures
  std::vector<Level> busy, servers;    // by transition
  std::vector<Supply> supplies;
  std::vector<std::uint32_t> supply_of;                // by transition: what stands for its `busy`, or no_row
  std::vector<std::pair<Row, std::uint32_t>> checked;  // rates that could be negative or NaN, with their reactions
  Row stop = no_row;

  Row first_sum = 0, end_sums = 0;  // temporaries and sums are zeroed for a new run
  Row first_firings = 0, first_firing_bytes = 0, time = 0;
  Row random = 0, first_cumulative = 0;
  Row next_look = 0;  // infinite in a lane with no run
  Row wait = 0, word = 0;
  Row rows = 0;
};

// The network must have no obstacle, and fit the limits of support.cpp.
LaneProgram make_lane_program(const counts::Network& network);

}  // namespace clepsydra
