// Decides which values of a tape are in the processor's registers at each instruction. When none is free, the value
// that is next needed furthest ahead makes room (Belady 1966).
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "clepsydra/expr/listing.hpp"

namespace clepsydra {

class RegisterFile {
 public:
  static constexpr int count = 14;

  // A place in memory.
  struct Cell {
    enum class Array : std::uint8_t { values, work, given };
    Array array = Array::values;
    std::uint32_t index = 0;
  };

  // These write the code that moves a value.
  struct Moves {
    std::function<void(int to, Cell from)> load;
    std::function<void(Cell to, int from)> store;
  };

  RegisterFile(const Listing& listing, Moves moves);

  // Whether anything depends on this varying instruction.
  bool is_needed(std::size_t instruction) const { return is_needed_[instruction]; }

  std::optional<int> register_of(Slot slot) const;
  // Of a value that is in no register.
  Cell cell_of(Slot slot) const { return cells_[slot]; }
  void set_cell(Slot slot, Cell cell) { cells_[slot] = cell; }

  // The steps of one instruction, in their order. Its result may get the register of an argument.
  int fetch(Slot argument);
  void release_arguments(std::size_t instruction);
  int claim(Slot result);
  // Stores a value that the caller will read.
  void publish(Slot result);

  // Stores a value that is in a register. That cell then serves when the register is wanted for another.
  void store(Slot slot, Cell cell);
  // A call overwrites every register.
  void save_all();

 private:
  static constexpr std::uint32_t never = ~std::uint32_t{0};

  struct Held {
    Slot slot = no_slot;
    std::uint32_t next_use = never;
    bool is_in_memory = true;
  };

  void evict(int number);

  const Listing& listing_;
  Moves moves_;
  std::vector<bool> is_result_, is_needed_;
  std::vector<std::array<std::uint32_t, 3>> uses_after_;  // by instruction: when each argument is next needed
  std::vector<std::uint32_t> next_use_;                   // by slot
  std::vector<Cell> cells_;                               // by slot
  std::array<Held, count> held_;
};

}  // namespace clepsydra
