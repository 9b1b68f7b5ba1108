#include "clepsydra/text/zip_archive.hpp"

#include <fmt/format.h>
#include <zip.h>

#include <array>

#include "clepsydra/error.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {

struct ZipArchive::State {
  std::string name, bytes;
  std::uint64_t limit = 0;
  std::unique_ptr<zip_t, void (*)(zip_t*)> archive{nullptr, zip_discard};

  [[noreturn]] void refuse(std::string_view fault) const {
    throw ModelError(printable(fmt::format("{} is cut off or damaged ({}). Save it again.", name, fault)));
  }
};

class ZipArchive::Member final : public ByteSource {
 public:
  Member(std::shared_ptr<const State> state, const std::string& name)
      : state_(std::move(state)), file_(zip_fopen(state_->archive.get(), name.c_str(), ZIP_FL_NOCASE), zip_fclose) {
    if (!file_) state_->refuse(fmt::format("{}: {}", name, zip_strerror(state_->archive.get())));
  }

  std::string_view next_piece() override {
    const zip_int64_t size = zip_fread(file_.get(), piece_.data(), piece_.size());
    if (size < 0) state_->refuse(zip_file_strerror(file_.get()));
    check_unpacked_size(state_->name, state_->bytes.size(), unpacked_ += size, state_->limit);
    return {piece_.data(), static_cast<std::size_t>(size)};
  }

 private:
  std::shared_ptr<const State> state_;
  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file_;
  std::array<char, piece_bytes> piece_{};
  std::uint64_t unpacked_ = 0;
};

ZipArchive::ZipArchive(InputFile& file, std::uint64_t max_unpacked_bytes) : state_(std::make_shared<State>()) {
  State& state = *state_;
  state.name = file.name();
  state.limit = max_unpacked_bytes;
  state.bytes = file.read_all(limits::data_file_bytes);
  zip_source_t* source = zip_source_buffer_create(state.bytes.data(), state.bytes.size(), 0, nullptr);
  if (source == nullptr) throw std::bad_alloc();
  state.archive.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
  if (state.archive) return;
  zip_source_free(source);
  state.refuse("its zip directory cannot be read");
}

const std::string& ZipArchive::name() const { return state_->name; }

bool ZipArchive::has(const std::string& member) const {
  return zip_name_locate(state_->archive.get(), member.c_str(), ZIP_FL_NOCASE) >= 0;
}

std::unique_ptr<ByteSource> ZipArchive::open(const std::string& member) const {
  return std::make_unique<Member>(state_, member);
}

}  // namespace clepsydra
