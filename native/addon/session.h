#pragma once

#include <napi.h>

#include <memory>

#include "addon/scratch.h"
#include "addon/shared_caches.h"
#include "addon/tables.h"

namespace fastcache {

// All that one loaded copy of the wrapper has in the addon. Each of its exported functions keeps it alive.
class Session {
 public:
  struct Parts {
    Parts(Session* session, const Napi::Value& control, const Napi::Value& reply)
        : tables(control, scratch), shared_caches(reply, scratch, [session] { session->End(); }) {}
    Scratch scratch;
    Tables tables;
    SharedCaches shared_caches;
  };

  Session(const Napi::Value& control, const Napi::Value& reply)
      : env_(control.Env()), parts_(std::make_unique<Parts>(this, control, reply)) {
    Require(napi_add_env_cleanup_hook(env_, OnThreadExit, this) == napi_ok);
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() { End(); }

  // Null once the thread is ending.
  Parts* parts() const { return parts_.get(); }

 private:
  // However the thread ends, this gives up its flights and merges its counts while its buffers still exist.
  static void OnThreadExit(void* session) { static_cast<Session*>(session)->parts_.reset(); }

  void End() {
    if (parts_) napi_remove_env_cleanup_hook(env_, OnThreadExit, this);
    parts_.reset();
  }

  napi_env env_;
  std::unique_ptr<Parts> parts_;
};

}  // namespace fastcache
