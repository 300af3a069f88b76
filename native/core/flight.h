#pragma once

#include <atomic>
#include <vector>

#include "core/shared_table.h"

namespace fastcache {

// One key that is being computed. Its cache's mutex guards everything but `awaited_thread`.
struct Flight {
  Flight(const HashedArgs& args, std::uint64_t number) : key(args), id(number) {}

  const StoredArgs key;
  const std::uint64_t id;

  // Usually one. Another joins after a timeout or to break a cycle, and the first to finish wins.
  std::vector<ThreadId> runners;
  std::size_t waiters = 0;
  Millis last_start{};

  // Waiters take the result from here, so they get it even if the cache cannot keep it.
  SharedValue result;

  // Whether new calls can join, and the result may be stored. A clear, delete or set ends that.
  bool listed = true;

  // The runner that waiters depend on, or kNoThread once they need not wait. For WaitEdge.
  std::atomic<ThreadId> awaited_thread{kNoThread};
};

}  // namespace fastcache
