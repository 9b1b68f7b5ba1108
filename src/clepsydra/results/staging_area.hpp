// A hidden folder in which new files wait, until they are exchanged for the old files of the folder round it.
//
// The outer folder never holds some old and some new files. An exchange that fails is undone. One that is cut short
// by the death of the process is finished or undone when the area is next opened. A lock keeps out a second writer.
// The new files are on the disk before any old one leaves, so a power cut is no worse than such a death.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

namespace clepsydra {

class StagingArea {
 public:
  // Throws ModelError if the folder cannot be written, or if another process or thread is writing it.
  explicit StagingArea(std::filesystem::path folder);
  StagingArea(const StagingArea&) = delete;
  StagingArea& operator=(const StagingArea&) = delete;
  ~StagingArea();

  // Call this before reading a folder. It finishes or undoes an exchange that was cut short there, and throws
  // ModelError if it cannot. A folder that is whole is not touched.
  static void make_whole(const std::filesystem::path& folder);

  // Where to write the new files.
  std::filesystem::path waiting() const { return area_ / waiting_name; }
  std::vector<std::string> waiting_names() const;

  // Moves the `leaving` files out of the folder, and then the `entering` ones in, each in the order given.
  void exchange(std::span<const std::string> leaving, std::span<const std::string> entering);

 private:
  static constexpr const char* area_name = ".clepsydra.part";
  static constexpr const char* waiting_name = "new";
  static constexpr const char* retired_name = "old";
  static constexpr const char* ready_name = "ready";

  std::filesystem::path retired() const { return area_ / retired_name; }
  // The name of waiting() from the moment when all the old files have left.
  std::filesystem::path ready() const { return area_ / ready_name; }

  void lock();
  // Ends a half-made exchange, and deletes what is left in the area. False if a file could not be moved.
  bool settle() const;

  std::filesystem::path folder_, area_;
  int lock_ = -1;
};

// A script may wait for results.json as the sign that a job is done, so it leaves first and enters last.
inline bool is_sign_of_done(const std::string& name) { return name == "results.json"; }

}  // namespace clepsydra
