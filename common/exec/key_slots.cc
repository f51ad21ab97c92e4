#include "common/exec/key_slots.h"

namespace diplo {

uint32_t& KeySlots::Add(Key key) {
  const auto reach = [this](auto& vector, size_t index) -> auto& {
    if (index >= vector.size()) {
      bytes_ += (index + 1 - vector.size()) * sizeof(vector[0]);
      vector.resize(index + 1);
    }
    return vector[index];
  };
  Class& one = reach(classes_, key.class_id());
  one.first = Key{key.bits - key.instance()};
  std::unique_ptr<Page>& page = reach(one.pages, key.instance() / kPageSize);
  page = std::make_unique<Page>();
  bytes_ += sizeof(Page);
  return (*page)[key.instance() % kPageSize];
}

}  // namespace diplo
