#include "clepsydra/expr/tape.hpp"

#include "clepsydra/expr/listing_writer.hpp"

namespace clepsydra {
namespace {

Listing listing_of(std::span<const Expr> exprs, Slot time, const std::vector<bool>& varies, Slot first_register) {
  ListingWriter writer(time, varies, first_register);
  for (const Expr& expr : exprs) writer.add_result(writer.write(expr));
  return writer.finish();
}

// A tape is compiled once interpreting it has cost about as much as compiling will. That is some runs for each
// instruction, and some thousand instructions for the page of memory.
std::int64_t runs_worth_compiling(std::size_t instructions) {
  constexpr std::size_t runs = 40, instructions_for_a_page = 10'000;
  return instructions == 0 ? 0 : static_cast<std::int64_t>(runs + instructions_for_a_page / instructions);
}

double value_of(const Listing& listing, const Listing::Instruction& step, const double* values) {
  if (step.kind == Listing::Kind::table)
    return evaluate(listing.tables[step.a], {.values = values, .time = values[listing.time]});
  const double a = values[step.a], b = values[step.b];
  if (step.op == Op::choose) return std::isnan(a) ? a : a != 0 ? b : values[step.c];
  return apply(step.op, a, b);
}

// Tests of the commonest operations are quicker than a jump through a table.
void execute(const Listing& listing, const std::vector<Listing::Instruction>& code, double* values, double* work,
             const double* given) {
  for (const Listing::Instruction& step : code) {
    if (step.op == Op::multiply) {
      values[step.out] = values[step.a] * values[step.b];
    } else if (step.op == Op::add) {
      values[step.out] = values[step.a] + values[step.b];
    } else if (step.op == Op::subtract) {
      values[step.out] = values[step.a] - values[step.b];
    } else if (step.kind == Listing::Kind::write_work) {
      work[step.out] = values[step.a];
    } else if (step.op == Op::divide) {
      values[step.out] = values[step.a] / values[step.b];
    } else if (step.kind == Listing::Kind::read_work) {
      values[step.out] = work[step.a];
    } else if (step.kind == Listing::Kind::read_given) {
      values[step.out] = given[step.a];
    } else {
      values[step.out] = value_of(listing, step, values);
    }
  }
}

}  // namespace

Tape::Tape(Listing listing) : shared_(std::make_shared<Shared>()) {
  shared_->runs_until_compiled = runs_worth_compiling(listing.varying.size());
  shared_->listing = std::move(listing);
}

Tape::Tape(std::span<const Expr> exprs, Slot time, const std::vector<bool>& varies, Slot first_register)
    : Tape(listing_of(exprs, time, varies, first_register)) {}

void Tape::prepare(double* values) const {
  for (const auto& [slot, value] : listing().constants) values[slot] = value;
  if (!listing().fixed.empty()) execute(listing(), listing().fixed, values, nullptr, nullptr);
}

void Tape::interpret(double* values, double* work, const double* given) const {
  Shared& shared = *shared_;
  execute(shared.listing, shared.listing.varying, values, work, given);
  if (shared.runs_until_compiled.load(std::memory_order_relaxed) <= 0) return;
  // Only one thread sees the count reach 0.
  if (--shared.runs_until_compiled != 0) return;
  shared.code = MachineCode::compile(shared.listing, 1);
  if (shared.code) shared.entry.store(shared.code->entry(), std::memory_order_release);
}

}  // namespace clepsydra
