#include "clepsydra/expr/tape.hpp"

#include <gtest/gtest.h>

#include <bit>

#include "clepsydra/random.hpp"

namespace clepsydra {
namespace {

constexpr Slot inputs = 6, time_slot = inputs;
constexpr std::array awkward{0.0, -0.0, 1.0, -1.0, 2.5, 1e-310, 1e300, infinity, -infinity, not_a_number};

// Each expression builds on earlier ones, so that more values are alive at once than there are registers.
std::vector<Expr> random_expressions(Random& random) {
  std::vector<Expr> all;
  all.reserve(inputs + 200);
  for (Slot slot = 0; slot < inputs; ++slot) all.push_back(slot_value(slot));
  const auto any = [&] {
    return random.below(8) == 0 ? Expr(awkward[random.below(5)]) : all[random.below(all.size())];
  };
  while (all.size() < inputs + 200) {
    constexpr auto first = static_cast<std::uint64_t>(Op::negate), last = static_cast<std::uint64_t>(Op::choose);
    const bool is_arithmetic = random.below(2) == 0;
    const auto op = static_cast<Op>(is_arithmetic ? static_cast<std::uint64_t>(Op::add) + random.below(4)
                                                  : first + random.below(last - first + 1));
    // A small whole power is a product on a tape, which rounds otherwise than `pow`.
    std::vector<Expr> args{any(), op == Op::power ? slot_value(0) : any(), any()};
    args.resize(is_unary(op) ? 1 : is_binary(op) ? 2 : 3);
    const Expr expr = make(op, args);
    if (expr->size < 500) all.push_back(expr);
  }
  return all;
}

double random_input(Random& random) {
  return random.below(6) == 0 ? awkward[random.below(awkward.size())] : 8 * random.uniform() - 3;
}

bool same_bits(double a, double b) {
  return (std::isnan(a) && std::isnan(b)) || std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b);
}

// The tape is interpreted in the first rounds, and is machine code in the later ones.
TEST(Tape, AgreesWithTheTreesBeforeAndAfterItIsCompiled) {
  Random random(1);
  for (int trial = 0; trial < 10; ++trial) {
    std::vector<Expr> exprs = random_expressions(random);
    // The other values are not results, so they need never reach memory.
    exprs.erase(exprs.begin(), exprs.end() - 60);
    const Tape tape(exprs, time_slot, std::vector(time_slot + 1, true), time_slot + 1);
    std::vector<double> values(tape.end());
    tape.prepare(values.data());
    for (int round = 0; round < 400; ++round) {
      std::generate_n(values.begin(), inputs, [&] { return random_input(random); });
      tape.run(values.data());
      for (std::size_t i = 0; i < exprs.size(); ++i)
        ASSERT_PRED2(same_bits, values[tape.result(i)], evaluate(exprs[i], {.values = values.data()})) << round;
    }
  }
}

TEST(Tape, EachLaneOfMachineCodeAgreesWithTheTrees) {
  constexpr std::size_t lanes = MachineCode::most_lanes;
  Random random(2);
  const std::vector<Expr> exprs = random_expressions(random);
  const Tape tape(exprs, time_slot, std::vector(time_slot + 1, true), time_slot + 1);
  const auto code = MachineCode::compile(tape.listing(), lanes);
  if (!code) GTEST_SKIP() << "there is no machine code for this processor";
  std::vector<double> wide(tape.end() * lanes);
  for (int round = 0; round < 100; ++round) {
    std::vector<std::vector<double>> alone(lanes, std::vector<double>(tape.end()));
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      std::generate_n(alone[lane].begin(), inputs, [&] { return random_input(random); });
      tape.prepare(alone[lane].data());
      for (Slot slot = 0; slot < tape.end(); ++slot) wide[slot * lanes + lane] = alone[lane][slot];
    }
    ASSERT_TRUE(code->entry()(wide.data(), nullptr, nullptr));
    for (std::size_t i = 0; i < exprs.size() * lanes; ++i) {
      const double expected = evaluate(exprs[i / lanes], {.values = alone[i % lanes].data()});
      ASSERT_PRED2(same_bits, wide[tape.result(i / lanes) * lanes + i % lanes], expected);
    }
  }
}

TEST(Tape, SmallWholePowersAreRightToRounding) {
  for (int exponent = -16; exponent <= 16; ++exponent) {
    const std::array exprs{make(Op::power, {slot_value(0), exponent})};
    const Tape tape(exprs, 1, {true, true}, 2);
    std::vector<double> values(tape.end(), -1.3);
    tape.prepare(values.data());
    tape.run(values.data());
    EXPECT_NEAR(values[tape.result(0)] / std::pow(-1.3, exponent), 1, 1e-14);
  }
}

}  // namespace
}  // namespace clepsydra
