// The instructions are encoded by Xbyak. There is no fused multiply-add, so that the bits are the interpreter's.
#include "clepsydra/expr/machine_code.hpp"

#if defined(__x86_64__) && __has_include(<xbyak/xbyak.h>)
#include <xbyak/xbyak.h>

#include "clepsydra/expr/register_file.hpp"

namespace clepsydra {
namespace {

// Operations that the processor lacks are calls. `numbers` holds the first arguments, and then the second.
void apply_in_lanes(Op op, double* numbers, std::size_t lanes) noexcept {
  for (std::size_t lane = 0; lane < lanes; ++lane)
    numbers[lane] = apply(op, numbers[lane], numbers[MachineCode::most_lanes + lane]);
}

bool look_up(const Listing* listing, const Listing::Instruction* step, double* values) noexcept {
  try {
    values[step->out] = evaluate(listing->tables[step->a], {.values = values, .time = values[listing->time]});
    return true;
  } catch (...) {
    return false;
  }
}

class X86Code final : public MachineCode {
 public:
  explicit X86Code(std::size_t most_bytes) : assembler(most_bytes, Xbyak::DontSetProtectRWE) {}
  Entry entry() const override { return assembler.getCode<Entry>(); }

  Xbyak::CodeGenerator assembler;
};

class X86Compiler {
 public:
  // With its loads, and the stores that they and a call cause.
  static constexpr std::size_t most_bytes_of_an_instruction = 160;

  X86Compiler(Xbyak::CodeGenerator& out, const Listing& listing, std::size_t lanes)
      : out_(out),
        listing_(listing),
        lanes_(lanes),
        registers_(listing, {[this](int to, Cell from) { load(vector(to), address(from)); },
                             [this](Cell to, int from) { store(address(to), vector(from)); }}) {}

  void write() {
    enter();
    for (std::size_t i = 0; i < listing_.varying.size(); ++i) {
      if (registers_.is_needed(i)) write_instruction(i);
    }
    out_.mov(Xbyak::util::eax, 1);
    leave();
  }

 private:
  using Cell = RegisterFile::Cell;
  using Vector = Xbyak::Xmm;
  enum class Predicate : std::uint8_t { equal = 0, less = 1, less_equal = 2, not_equal = 4 };  // as VCMPPD numbers them

  static constexpr int vector_bytes = MachineCode::most_lanes * sizeof(double), stack_bytes = 2 * vector_bytes;
  // By Cell::Array. Calls leave these registers as they are.
  static constexpr std::array<Xbyak::Reg64, 3> bases{Xbyak::util::rbx, Xbyak::util::rbp, Xbyak::util::r15};

  bool is_wide() const { return lanes_ > 1; }
  Vector vector(int number) const { return Vector(is_wide() ? Xbyak::Operand::YMM : Xbyak::Operand::XMM, number); }
  Vector scratch(int which) const { return vector(RegisterFile::count + which); }

  Xbyak::Address address(Cell cell) const {
    return out_.ptr[bases[static_cast<std::size_t>(cell.array)] + cell.index * lanes_ * sizeof(double)];
  }
  void load(const Vector& to, const Xbyak::Address& from) {
    is_wide() ? out_.vmovupd(to, from) : out_.vmovsd(to, from);
  }
  void store(const Xbyak::Address& to, const Vector& from) {
    is_wide() ? out_.vmovupd(to, from) : out_.vmovsd(to, from);
  }

  void enter() {
    const std::array parameters{Xbyak::util::rdi, Xbyak::util::rsi, Xbyak::util::rdx};
    for (std::size_t i = 0; i < bases.size(); ++i) {
      out_.push(bases[i]);
      out_.mov(bases[i], parameters[i]);
    }
    out_.sub(Xbyak::util::rsp, stack_bytes);
  }

  void leave() {
    out_.L(exit_);
    out_.add(Xbyak::util::rsp, stack_bytes);
    for (std::size_t i = bases.size(); i-- > 0;) out_.pop(bases[i]);
    if (is_wide()) out_.vzeroupper();
    out_.ret();
  }

  void write_instruction(std::size_t index) {
    const Listing::Instruction& step = listing_.varying[index];
    switch (step.kind) {
      case Listing::Kind::operation: write_operation(step, index); return registers_.publish(step.out);
      case Listing::Kind::table: return write_table(step);
      case Listing::Kind::read_work: registers_.set_cell(step.out, {Cell::Array::work, step.a}); break;
      case Listing::Kind::read_given: registers_.set_cell(step.out, {Cell::Array::given, step.a}); break;
      case Listing::Kind::write_work:
        registers_.store(step.a, {Cell::Array::work, step.out});
        return registers_.release_arguments(index);
    }
    registers_.publish(step.out);
  }

  void write_operation(const Listing::Instruction& step, std::size_t index) {
    if (step.op >= Op::add && step.op <= Op::divide) return write_arithmetic(step, index);
    const Vector a = vector(registers_.fetch(step.a));
    const Vector b = vector(registers_.fetch(step.b));
    const Vector c = vector(registers_.fetch(step.c));
    registers_.release_arguments(index);
    switch (step.op) {
      case Op::sqrt: return is_wide() ? out_.vsqrtpd(result(step), a) : out_.vsqrtsd(result(step), a, a);
      case Op::abs:
        // This shifts the sign out.
        out_.vpsllq(scratch(0), a, 1);
        return out_.vpsrlq(result(step), scratch(0), 1);
      case Op::min: out_.vminpd(scratch(0), a, b); break;
      case Op::max: out_.vmaxpd(scratch(0), b, a); break;
      case Op::less: write_comparison(Predicate::less, a, b); break;
      case Op::less_equal: write_comparison(Predicate::less_equal, a, b); break;
      case Op::equal: write_comparison(Predicate::equal, a, b); break;
      case Op::not_equal: write_comparison(Predicate::not_equal, a, b); break;
      case Op::choose:
        out_.vxorpd(scratch(0), scratch(0), scratch(0));
        out_.vcmpneqpd(scratch(0), a, scratch(0));
        out_.vblendvpd(scratch(0), c, b, scratch(0));
        break;
      default: return write_call(step, a, b);
    }
    // A NaN passes through these. The mask that a comparison gives is itself a NaN.
    out_.vcmpunordpd(scratch(1), a, step.op == Op::choose ? a : b);
    out_.vorpd(result(step), scratch(0), scratch(1));
  }

  Vector result(const Listing::Instruction& step) { return vector(registers_.claim(step.out)); }

  // The second argument can be read straight from memory, which saves an instruction and a register.
  void write_arithmetic(const Listing::Instruction& step, std::size_t index) {
    const bool commutes = step.op == Op::add || step.op == Op::multiply;
    const bool swaps = commutes && !registers_.register_of(step.a);
    const Slot second = swaps ? step.a : step.b;
    const Vector a = vector(registers_.fetch(swaps ? step.b : step.a));
    const std::optional<int> held = registers_.register_of(second);
    registers_.release_arguments(index);
    if (held) return write_arithmetic(step.op, result(step), a, vector(*held));
    write_arithmetic(step.op, result(step), a, address(registers_.cell_of(second)));
  }

  void write_arithmetic(Op op, const Vector& to, const Vector& a, const Xbyak::Operand& b) {
    if (op == Op::add) return is_wide() ? out_.vaddpd(to, a, b) : out_.vaddsd(to, a, b);
    if (op == Op::subtract) return is_wide() ? out_.vsubpd(to, a, b) : out_.vsubsd(to, a, b);
    if (op == Op::multiply) return is_wide() ? out_.vmulpd(to, a, b) : out_.vmulsd(to, a, b);
    is_wide() ? out_.vdivpd(to, a, b) : out_.vdivsd(to, a, b);
  }

  // Leaves 1 or 0 in the first scratch register. The bits of 1.0 are ten ones, shifted.
  void write_comparison(Predicate predicate, const Vector& a, const Vector& b) {
    out_.vcmppd(scratch(0), a, b, static_cast<std::uint8_t>(predicate));
    out_.vpsrlq(scratch(0), scratch(0), 54);
    out_.vpsllq(scratch(0), scratch(0), 52);
  }

  void write_call(const Listing::Instruction& step, const Vector& a, const Vector& b) {
    store(out_.ptr[Xbyak::util::rsp], a);
    store(out_.ptr[Xbyak::util::rsp + vector_bytes], b);
    out_.mov(Xbyak::util::edi, static_cast<std::uint32_t>(step.op));
    out_.mov(Xbyak::util::rsi, Xbyak::util::rsp);
    out_.mov(Xbyak::util::edx, lanes_);
    call(&apply_in_lanes);
    load(result(step), out_.ptr[Xbyak::util::rsp]);
  }

  void write_table(const Listing::Instruction& step) {
    out_.mov(Xbyak::util::rdi, reinterpret_cast<std::uintptr_t>(&listing_));
    out_.mov(Xbyak::util::rsi, reinterpret_cast<std::uintptr_t>(&step));
    out_.mov(Xbyak::util::rdx, bases[0]);
    call(&look_up);
    out_.test(Xbyak::util::al, Xbyak::util::al);
    out_.jz(exit_, Xbyak::CodeGenerator::T_NEAR);
  }

  template <class Function>
  void call(Function* function) {
    registers_.save_all();
    if (is_wide()) out_.vzeroupper();
    out_.mov(Xbyak::util::rax, reinterpret_cast<std::uintptr_t>(function));
    out_.call(Xbyak::util::rax);
  }

  Xbyak::CodeGenerator& out_;
  const Listing& listing_;
  std::size_t lanes_;
  RegisterFile registers_;
  Xbyak::Label exit_;
};

}  // namespace

std::unique_ptr<MachineCode> MachineCode::compile(const Listing& listing, std::size_t lanes) {
  if (!__builtin_cpu_supports("avx2")) return nullptr;
  try {
    auto code = std::make_unique<X86Code>((listing.varying.size() + 1) * X86Compiler::most_bytes_of_an_instruction);
    X86Compiler(code->assembler, listing, lanes).write();
    // No page is ever writable and executable at once.
    code->assembler.setProtectModeRE();
    return code;
  } catch (const Xbyak::Error&) {
    return nullptr;
  }
}

}  // namespace clepsydra
#else
namespace clepsydra {

std::unique_ptr<MachineCode> MachineCode::compile(const Listing& /*listing*/, std::size_t /*lanes*/) { return nullptr; }

}  // namespace clepsydra
#endif
