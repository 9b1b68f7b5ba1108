// Gillespie's direct method in every lane at once. No branch depends on a lane.
#include "clepsydra/engines/lanes/kernel.hpp"

#include <array>
#include <bit>
#include <numbers>

#include "clepsydra/text/message.hpp"

// Vectors are kept in arrays, which sizeless ones cannot be. The others left out would only lengthen the build.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "clepsydra/engines/lanes/kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace clepsydra::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Reals = hn::CappedTag<double, 8>;
using Words = hn::RebindToUnsigned<Reals>;
using Real = hn::Vec<Reals>;
using Word = hn::Vec<Words>;
using Mask = hn::Mask<Reals>;
constexpr Reals reals;
constexpr Words words;
constexpr std::size_t lanes_in_vector = hn::MaxLanes(reals);

// Each operation is read from the tables once and done on all the vectors, whose chains of latency then overlap.
#define EACH_VECTOR(v) \
  _Pragma("GCC unroll 8") for (std::size_t v = 0; v < Vectors; ++v)  // NOLINT(bugprone-macro-parentheses)

HWY_INLINE Real real(double value) { return hn::Set(reals, value); }
HWY_INLINE Word word(std::uint64_t value) { return hn::Set(words, value); }
HWY_INLINE Real as_real(Word bits) { return hn::BitCast(reals, bits); }
HWY_INLINE Word as_word(Real value) { return hn::BitCast(words, value); }

// The product is rounded before it is added. hn::MulAdd rounds once or twice according to the instruction set, which
// would make a run's last digits depend on the processor.
HWY_INLINE Real multiply_add(Real a, Real b, Real c) { return hn::Add(hn::Mul(a, b), c); }

// The top 52 bits, as a number in [1, 2).
HWY_INLINE Real one_to_two(Word bits) { return as_real(hn::Or(hn::ShiftRight<12>(bits), as_word(real(1)))); }

// xoshiro256+ (Blackman and Vigna 2021), whose weak low bits are not used.
HWY_INLINE Word next_bits(std::array<Word, 4>& state) {
  auto& [a, b, c, d] = state;
  const Word result = hn::Add(a, d), shifted = hn::ShiftLeft<17>(b);
  c = hn::Xor(c, a), d = hn::Xor(d, b), b = hn::Xor(b, c), a = hn::Xor(a, d), c = hn::Xor(c, shifted);
  d = hn::RotateRight<19>(d);
  return result;
}

// -log u for u in (0, 1), to about an ulp or two. With u = 2^k m and m within a factor of root 2 from 1, log m is
// 2 atanh((m - 1) / (m + 1)); the series is Chebyshev-economised. A general logarithm would also test for special
// values.
// It works on all the vectors stage by stage, since a small scheduler cannot overlap their long chains by itself.
template <std::size_t Vectors>
HWY_INLINE void take_minus_logs(std::array<Real, Vectors>& u) {
  constexpr std::array series{0x1.58d9cd37b84c3p-3, 0x1.7322c752a4739p-3, 0x1.c722cfe091879p-3, 0x1.249240b2b875cp-2,
                              0x1.999999a43f13bp-2, 0x1.5555555552d1cp-1, 0x1.0000000000001p+1};
  constexpr auto root_half = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2),
                 one = std::bit_cast<std::uint64_t>(1.0);
  std::array<Real, Vectors> s, z, sum;
  EACH_VECTOR(v) {
    const Word moved = hn::Add(as_word(u[v]), word(one - root_half));
    const Real m = as_real(hn::Add(hn::And(moved, word((std::uint64_t{1} << 52) - 1)), word(root_half)));
    s[v] = hn::Div(hn::Sub(real(1), m), hn::Add(real(1), m));
    const Real minus_k =
        hn::Sub(real(0x1p52 + 1023), as_real(hn::Or(hn::ShiftRight<52>(moved), as_word(real(0x1p52)))));
    u[v] = hn::Mul(minus_k, real(std::numbers::ln2));
  }
  EACH_VECTOR(v) z[v] = hn::Mul(s[v], s[v]), sum[v] = real(series[0]);
  _Pragma("GCC unroll 8") for (std::size_t i = 1; i < series.size(); ++i) {
    EACH_VECTOR(v) sum[v] = multiply_add(sum[v], z[v], real(series[i]));
  }
  EACH_VECTOR(v) u[v] = multiply_add(s[v], sum[v], u[v]);
}

template <std::size_t Vectors>
class Stepper {
 public:
  Stepper(const LaneProgram& program, double* rows, LaneAttendant& attendant)
      : program_(program), rows_(rows), attendant_(attendant) {}

  HWY_INLINE void take_steps() {
    const LaneProgram& program = program_;
    for (int step = 0; step < LaneProgram::steps_in_a_slice; ++step) {
      Block wait, target, total;
      draw(wait, target);
      for (const LaneProgram::Instruction& instruction : program.instructions) execute(instruction);
      accumulate(total);
      if (program.immediates == 0) {
        EACH_VECTOR(v) wait[v] = hn::Div(wait[v], total[v]), target[v] = hn::Mul(target[v], total[v]);
      } else {
        prefer_immediates(total, wait, target);
      }
      Block chosen;
      choose(target, chosen);
      bool goes_on = true;
      if (const std::uint64_t lanes = lanes_to_attend(wait, total, chosen);
          HWY_UNLIKELY(lanes != 0 || attendant_.attends_every_step)) {
        EACH_VECTOR(v) store(wait[v], program.wait, v), store(chosen[v], program.word, v);
        goes_on = attendant_.attend(lanes);
        EACH_VECTOR(v) wait[v] = load(program.wait, v), chosen[v] = load(program.word, v);
      }
      if (program.immediates == 0) {
        fire<false>(wait, chosen);
      } else {
        fire<true>(wait, chosen);
      }
      if (!goes_on) break;
    }
    empty_firing_bytes();
  }

 private:
  using Block = std::array<Real, Vectors>;

  HWY_INLINE double* at(Row row, std::size_t v) const {
    return rows_ + (std::size_t{row} * Vectors + v) * lanes_in_vector;
  }
  HWY_INLINE Real load(Row row, std::size_t v) const { return hn::Load(reals, at(row, v)); }
  HWY_INLINE void store(Real value, Row row, std::size_t v) const { hn::Store(value, reals, at(row, v)); }

  HWY_INLINE void draw(Block& exponential, Block& uniform) const {
    const Row first = program_.random;
    EACH_VECTOR(v) {
      std::array<Word, 4> state{as_word(load(first, v)), as_word(load(first + 1, v)), as_word(load(first + 2, v)),
                                as_word(load(first + 3, v))};
      exponential[v] = hn::Sub(one_to_two(next_bits(state)), real(1 - 0x1p-53));
      uniform[v] = hn::Sub(one_to_two(next_bits(state)), real(1));
      _Pragma("GCC unroll 4") for (Row i = 0; i < 4; ++i) store(as_real(state[i]), first + i, v);
    }
    take_minus_logs(exponential);
  }

  template <class Operation>
  HWY_INLINE void map(const LaneProgram::Instruction& instruction, Operation operation) const {
    const Row target = instruction.target, a = instruction.a, b = instruction.b;
    EACH_VECTOR(v) store(operation(load(a, v), load(b, v)), target, v);
  }

  // As apply() has it: 1, 0, or NaN when neither holds.
  static HWY_INLINE Real truth(Mask yes, Mask no) {
    return hn::IfThenElse(yes, real(1), hn::IfThenZeroElse(no, real(not_a_number)));
  }
  static HWY_INLINE Real one_if(Mask holds) { return hn::IfThenElseZero(holds, real(1)); }
  static HWY_INLINE Mask is_zero(Real a) { return hn::Eq(a, real(0)); }
  static HWY_INLINE Mask is_true(Real a) { return hn::Gt(hn::Abs(a), real(0)); }
  static HWY_INLINE Mask differ(Real a, Real b) { return hn::Or(hn::Lt(a, b), hn::Gt(a, b)); }
  static HWY_INLINE Real either(Mask first, Real a, Mask second, Real b) {
    return hn::IfThenElse(first, a, hn::IfThenElse(second, b, real(not_a_number)));
  }

  HWY_INLINE void execute(const LaneProgram::Instruction& instruction) const {
#define OPERATION(op, result) \
  case Op::op: return map(instruction, [](Real a, [[maybe_unused]] Real b) HWY_ATTR { return result; })
    if (instruction.meets_no_nan) {
      switch (instruction.op) {
        OPERATION(less, one_if(hn::Lt(a, b)));
        OPERATION(less_equal, one_if(hn::Le(a, b)));
        OPERATION(equal, one_if(hn::Eq(a, b)));
        OPERATION(not_equal, hn::IfThenZeroElse(hn::Eq(a, b), real(1)));
        OPERATION(logical_not, one_if(is_zero(a)));
        OPERATION(logical_or, hn::IfThenZeroElse(hn::And(is_zero(a), is_zero(b)), real(1)));
        case Op::choose: {
          const Row target = instruction.target, a = instruction.a, b = instruction.b, c = instruction.c;
          EACH_VECTOR(v) store(hn::IfThenElse(is_zero(load(a, v)), load(c, v), load(b, v)), target, v);
          return;
        }
        default: break;
      }
    }
    switch (instruction.op) {
      OPERATION(add, hn::Add(a, b));
      OPERATION(subtract, hn::Sub(a, b));
      OPERATION(multiply, hn::Mul(a, b));
      OPERATION(divide, hn::Div(a, b));
      OPERATION(modulo, hn::Sub(a, hn::Mul(b, hn::Floor(hn::Div(a, b)))));
      OPERATION(negate, hn::Neg(a));
      OPERATION(abs, hn::Abs(a));
      OPERATION(floor, hn::Floor(a));
      OPERATION(ceil, hn::Ceil(a));
      OPERATION(sqrt, hn::Sqrt(a));
      OPERATION(min, either(hn::Lt(a, b), a, hn::Ge(a, b), b));
      OPERATION(max, either(hn::Lt(a, b), b, hn::Ge(a, b), a));
      OPERATION(less, truth(hn::Lt(a, b), hn::Ge(a, b)));
      OPERATION(less_equal, truth(hn::Le(a, b), hn::Gt(a, b)));
      OPERATION(equal, truth(hn::Eq(a, b), differ(a, b)));
      OPERATION(not_equal, truth(differ(a, b), hn::Eq(a, b)));
      OPERATION(logical_not, truth(is_zero(a), is_true(a)));
      OPERATION(logical_and, either(is_true(a), truth(is_true(b), is_zero(b)), is_zero(a), real(0)));
      OPERATION(logical_or, either(is_true(a), real(1), is_zero(a), truth(is_true(b), is_zero(b))));
      case Op::choose:
        EACH_VECTOR(v)
        store(either(is_true(load(instruction.a, v)), load(instruction.b, v), is_zero(load(instruction.a, v)),
                     load(instruction.c, v)),
              instruction.target, v);
        return;
      default: attendant_.evaluate_by_lane(instruction);
    }
#undef OPERATION
  }

  HWY_INLINE void accumulate(Block& total) const {
    const LaneProgram::Rate* const rates = program_.rates.data();
    const std::size_t first_of_one = program_.first_of_one_row, first_of_two = program_.first_of_two_rows,
                      count = program_.rates.size();
    Row sum = program_.first_cumulative;
    EACH_VECTOR(v) total[v] = real(0);
    const auto add_product = [&](const LaneProgram::Rate& rate) HWY_ATTR {
      const Real constant = real(rate.constant);
      const Row a = rate.a, b = rate.b;
      EACH_VECTOR(v) store(total[v] = multiply_add(hn::Mul(constant, load(a, v)), load(b, v), total[v]), sum, v);
    };
    const std::size_t immediates = program_.immediates;
    for (std::size_t i = 0; i < immediates; ++i, ++sum) add_product(rates[i]);
    for (std::size_t i = immediates; i < first_of_one; ++i, ++sum) {
      const Real constant = real(rates[i].constant);
      EACH_VECTOR(v) store(total[v] = hn::Add(total[v], constant), sum, v);
    }
    for (std::size_t i = first_of_one; i < first_of_two; ++i, ++sum) {
      const Real constant = real(rates[i].constant);
      const Row a = rates[i].a;
      EACH_VECTOR(v) store(total[v] = multiply_add(constant, load(a, v), total[v]), sum, v);
    }
    for (std::size_t i = first_of_two; i < count; ++i, ++sum) add_product(rates[i]);
  }

  // Where some immediate is enabled, one of those is picked by weight, and no time passes.
  HWY_INLINE void prefer_immediates(const Block& total, Block& wait, Block& target) const {
    const Row last = program_.first_cumulative + static_cast<Row>(program_.immediates - 1);
    EACH_VECTOR(v) {
      const Real weights = load(last, v);
      const Mask is_vanishing = hn::Gt(weights, real(0));
      wait[v] = hn::IfThenZeroElse(is_vanishing, hn::Div(wait[v], total[v]));
      target[v] = hn::Mul(target[v], hn::IfThenElse(is_vanishing, weights, total[v]));
    }
  }

  // The word of the first rate whose running sum is above the target. A rate of 0 is never that one.
  HWY_INLINE void choose(const Block& target, Block& chosen) const {
    const LaneProgram::Rate* const rates = program_.rates.data();
    const Row first_sum = program_.first_cumulative;
    auto position = static_cast<Row>(program_.rates.size() - 1);
    EACH_VECTOR(v) chosen[v] = as_real(word(rates[position].word));
    while (position-- > 0) {
      const Real candidate = as_real(word(rates[position].word));
      EACH_VECTOR(v) chosen[v] = hn::IfThenElse(hn::Lt(target[v], load(first_sum + position, v)), candidate, chosen[v]);
    }
  }

  HWY_INLINE std::uint64_t lanes_to_attend(const Block& wait, const Block& total, const Block& chosen) const {
    const LaneProgram& program = program_;
    std::array<Mask, Vectors> due;
    EACH_VECTOR(v)
    due[v] = hn::Or(hn::Gt(hn::Add(load(program.time, v), wait[v]), load(program.next_look, v)),
                    hn::Eq(total[v], real(infinity)));
    for (const auto& [row, reaction] : program.checked) {
      EACH_VECTOR(v) due[v] = hn::Or(due[v], hn::Not(hn::Ge(load(row, v), real(0))));
    }
    if (program.stop != no_row) EACH_VECTOR(v) due[v] = hn::Or(due[v], hn::Not(is_zero(load(program.stop, v))));
    if (program.has_attended_words) {
      EACH_VECTOR(v)
      due[v] = hn::Or(due[v], hn::RebindMask(reals, hn::TestBit(as_word(chosen[v]), word(LaneProgram::attended_bit))));
    }
    Mask any = due[0];
    EACH_VECTOR(v) any = hn::Or(any, due[v]);
    if (HWY_LIKELY(hn::AllFalse(reals, any))) return 0;
    std::uint64_t lanes = 0;
    EACH_VECTOR(v) {
      std::array<std::uint8_t, 8> bits{};
      hn::StoreMaskBits(reals, hn::And(due[v], hn::Lt(load(program.next_look, v), real(infinity))), bits.data());
      lanes |= std::uint64_t{bits[0]} << (v * lanes_in_vector);
    }
    return lanes;
  }

  // Where immediates fire, only a marking that lasts counts towards a peak.
  template <bool MayVanish>
  HWY_INLINE void raise_peak(Row peak, const Block& value, const Block& wait) const {
    EACH_VECTOR(v) {
      Mask is_higher = hn::Gt(value[v], load(peak, v));
      if constexpr (MayVanish) is_higher = hn::And(is_higher, hn::Gt(wait[v], real(0)));
      store(hn::IfThenElse(is_higher, value[v], load(peak, v)), peak, v);
    }
  }

  template <bool MayVanish>
  HWY_INLINE void change_counts(const LaneProgram::Word& layout, const Block& wait, const Block& chosen) const {
    for (const LaneProgram::Field& field : layout.fields) {
      const Word mask = word(field.mask), exponent = word(field.exponent);
      const Real bias = real(field.bias);
      const Row row = field.count, area = field.area, peak = field.peak;
      Block count;
      EACH_VECTOR(v) {
        count[v] = load(row, v);
        store(hn::Add(count[v], hn::Sub(as_real(hn::OrAnd(exponent, as_word(chosen[v]), mask)), bias)), row, v);
      }
      if (area == no_row) continue;
      EACH_VECTOR(v) store(multiply_add(count[v], wait[v], load(area, v)), area, v);
      if (peak == no_row) continue;
      if constexpr (MayVanish) {
        raise_peak<true>(peak, count, wait);
      } else {
        EACH_VECTOR(v) store(hn::Max(count[v], load(peak, v)), peak, v);
      }
    }
  }

  template <bool MayVanish>
  HWY_INLINE void fire(const Block& wait, const Block& chosen) const {
    const LaneProgram& program = program_;
    const Row time = program.time;
    for (const LaneProgram::Level& level : program.computed_levels) {
      const Row row = level.value, area = level.area;
      Block value;
      EACH_VECTOR(v) {
        value[v] = load(row, v);
        Real gain = hn::Mul(value[v], wait[v]);
        if constexpr (MayVanish) gain = hn::IfThenElseZero(hn::Gt(wait[v], real(0)), gain);
        store(hn::Add(gain, load(area, v)), area, v);
      }
      if (level.peak != no_row) raise_peak<MayVanish>(level.peak, value, wait);
    }
    for (const LaneProgram::Supply& supply : program.supplies) {
      const Row a = supply.count[0], b = supply.count[1], area = supply.area;
      const Real least_a = real(supply.least[0]), least_b = real(supply.least[1]);
      EACH_VECTOR(v) {
        const Mask both = hn::And(hn::Ge(load(a, v), least_a), hn::Ge(load(b, v), least_b));
        store(hn::Add(load(area, v), hn::IfThenElseZero(both, wait[v])), area, v);
      }
    }
    change_counts<MayVanish>(program.words[0], wait, chosen);
    for (std::size_t i = 1; i < program.words.size(); ++i) {
      Block further;
      EACH_VECTOR(v) {
        const auto position =
            hn::BitCast(hn::RebindToSigned<Reals>(), hn::ShiftRight<LaneProgram::position_shift>(as_word(chosen[v])));
        further[v] = as_real(hn::GatherIndex(words, program.words[i].by_position.data(), position));
      }
      change_counts<MayVanish>(program.words[i], wait, further);
    }
    EACH_VECTOR(v) store(hn::Add(load(time, v), wait[v]), time, v);
    count_firings(chosen);
  }

  HWY_INLINE void count_firings(const Block& chosen) const {
    const Row first = program_.first_firing_bytes, end = program_.time;
    std::array<Word, Vectors> one, group;
    EACH_VECTOR(v) {
      one[v] = hn::Shl(word(1), hn::And(hn::ShiftRight<LaneProgram::position_shift - 3>(as_word(chosen[v])), word(56)));
      group[v] = hn::ShiftRight<LaneProgram::position_shift + 3>(as_word(chosen[v]));
    }
    for (Row row = first; row < end; ++row) {
      const Word wanted = word(row - first);
      EACH_VECTOR(v)
      store(as_real(hn::Add(as_word(load(row, v)), hn::IfThenElseZero(hn::Eq(group[v], wanted), one[v]))), row, v);
    }
  }

  void empty_firing_bytes() const {
    for (Row position = 0; position < program_.rates.size(); ++position) {
      const Row bytes = program_.first_firing_bytes + position / LaneProgram::firings_in_a_row,
                sum = program_.first_firings + position;
      EACH_VECTOR(v) {
        const Word byte = hn::And(
            hn::ShiftRightSame(as_word(load(bytes, v)), static_cast<int>(position % LaneProgram::firings_in_a_row) * 8),
            word(255));
        store(hn::Add(load(sum, v), hn::Sub(as_real(hn::Or(byte, as_word(real(0x1p52)))), real(0x1p52))), sum, v);
      }
    }
    for (Row row = program_.first_firing_bytes; row < program_.time; ++row) EACH_VECTOR(v) store(real(0), row, v);
  }

  const LaneProgram& program_;
  double* const rows_;
  LaneAttendant& attendant_;
};

template <std::size_t Vectors>
void take_steps(const LaneProgram& program, double* rows, LaneAttendant& attendant) {
  Stepper<Vectors>(program, rows, attendant).take_steps();
}

#undef EACH_VECTOR

}  // namespace

void describe_kernel(std::uint64_t runs, LaneKernel& kernel) {
  constexpr std::size_t vectors = 4;
  const bool wide = runs > lanes_in_vector + lanes_in_vector / 2;
  kernel.instruction_set = HWY_TARGET == HWY_AVX2   ? "avx2"
                           : HWY_TARGET <= HWY_AVX3 ? "avx512"
                           : HWY_TARGET == HWY_NEON ? "neon"
                                                    : "plain";
  kernel.lanes = lanes_in_vector * (wide ? vectors : 1);
  kernel.take_steps = wide ? take_steps<vectors> : take_steps<1>;
}

}  // namespace clepsydra::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace clepsydra {

HWY_EXPORT(describe_kernel);

LaneKernel choose_lane_kernel(std::string_view widest, std::uint64_t runs) {
  constexpr std::array<std::string_view, 3> limits{"avx512", "avx2", "plain"};
  const std::size_t limit = widest.empty() ? 0 : one_of(nullptr, std::string(widest), "instruction set", limits);
  LaneKernel kernel;
  HWY_DYNAMIC_DISPATCH(describe_kernel)(runs, kernel);
  if (limits.at(limit) == "plain") HWY_STATIC_DISPATCH(describe_kernel)(runs, kernel);
#if HWY_TARGETS & HWY_AVX2
  if (limits.at(limit) == "avx2" && kernel.instruction_set == "avx512") N_AVX2::describe_kernel(runs, kernel);
#endif
  return kernel;
}

}  // namespace clepsydra
#endif
