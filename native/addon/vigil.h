#pragma once

#include <napi.h>

#include <functional>

namespace fastcache {

// Notices that its thread is ending, sooner than a cleanup hook would. Node runs those only once the thread's
// pending I/O is over, but turns its event loop meanwhile, so other threads can have it look at itself.
class Vigil {
 public:
  // `on_end` runs on this thread, and may destroy the vigil.
  Vigil(napi_env env, std::function<void()> on_end);
  Vigil(const Vigil&) = delete;
  Vigil& operator=(const Vigil&) = delete;
  ~Vigil();

  // Has every thread with a vigil look, at the next turn of its event loop.
  static void AskAll();

  struct Post;

 private:
  Post* post_ = nullptr;
};

}  // namespace fastcache
