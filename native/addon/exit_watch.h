#pragma once

#include <napi.h>

#include <functional>
#include <vector>

#include "core/thread.h"

namespace fastcache {

// Notices that its thread is ending, sooner than a cleanup hook would. Node runs those only once the thread's
// pending I/O is over, but turns its event loop meanwhile, so other threads can have it look at itself.
class ExitWatch {
 public:
  // `on_end` runs on this thread, and may destroy the watch.
  ExitWatch(napi_env env, std::function<void()> on_end);
  ExitWatch(const ExitWatch&) = delete;
  ExitWatch& operator=(const ExitWatch&) = delete;
  ~ExitWatch();

  // Has these threads look, at the next turn of their event loops.
  static void Ask(const std::vector<ThreadId>& threads);

  struct Channel;

 private:
  Channel* channel_ = nullptr;
};

}  // namespace fastcache
