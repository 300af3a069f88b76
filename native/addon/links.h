#pragma once

#include <napi.h>

#include <deque>
#include <map>

#include "addon/scratch.h"
#include "core/link.h"

namespace fastcache {

// One session's links to shared caches, and the tickets of its calls. Exports return a Status unless noted,
// and leave any details in the reply block.
class Links {
 public:
  // The reply block, of doubles. lib/engines/protocol.ts has the same layout.
  enum Reply : std::size_t {
    kTicket,
    kFlight,
    kSlot,
    kVersion,
    kTimeLeft,
    kCells,
    kHits,
    kMisses,
    kSize,
    kClock,
    kEnd
  };

  Links(const Napi::Value& reply, const Scratch& scratch) : reply_(reply, kEnd), scratch_(scratch) {}

  // (name, terms, maxsize, maxbytes, ttl, source) -> the name's terms, or undefined if this thread has used
  // the name with another source.
  Napi::Value Declare(const Napi::CallbackInfo& info);

  double Connect(const Napi::CallbackInfo& info);    // (name, mailbox) -> link
  double Begin(const Napi::CallbackInfo& info);      // (link, key, blocking, timeout)
  double Await(const Napi::CallbackInfo& info);      // (ticket, timeout)
  double Finish(const Napi::CallbackInfo& info);     // (ticket, value, store)
  double Withdraw(const Napi::CallbackInfo& info);   // (ticket)
  double Collect(const Napi::CallbackInfo& info);    // (offset): copies out the value last found
  double Has(const Napi::CallbackInfo& info);        // (link, key)
  double Peek(const Napi::CallbackInfo& info);       // (link, key)
  double Set(const Napi::CallbackInfo& info);        // (link, key, value)
  double Delete(const Napi::CallbackInfo& info);     // (link, key)
  double Clear(const Napi::CallbackInfo& info);      // (link)
  double Count(const Napi::CallbackInfo& info);      // (link)
  double CountMiss(const Napi::CallbackInfo& info);  // (link)
  double Flush(const Napi::CallbackInfo& info);      // (link)
  double WithLock(const Napi::CallbackInfo& info);   // (link, callback)

  void Put(Reply field, double value) { reply_.data()[field] = value; }

 private:
  using Link = SharedCache::Link;

  struct Connection {
    Connection(SharedCache& cache, const Napi::Value& words)
        : mailbox(words, Mailbox::kWords), link(cache, mailbox.data()) {}
    SharedBuffer<Mailbox::Word> mailbox;
    Link link;
  };

  struct Call {
    Call(Link& owner, bool blocking) : link(owner), ticket(blocking) {}
    Link& link;
    SharedCache::Ticket ticket;
  };

  using Calls = std::map<std::size_t, Call>;

  Link& LinkOf(const Napi::Value& handle);
  Calls::iterator CallOf(const Napi::Value& id);
  HashedArgs KeyOf(const Napi::Value& frame) const { return scratch_.HashFrame(IndexOf(frame)); }
  SharedValue ValueOf(const Napi::Value& frame) const;
  double Deliver(Answer answer);
  double Deliver(Answer answer, Calls::iterator call);

  SharedBuffer<double> reply_;
  const Scratch& scratch_;
  std::map<std::u16string, SharedCache*> declared_;
  std::deque<Connection> connections_;
  Calls blocking_calls_;
  Calls async_calls_;
  std::size_t last_call_id_ = 0;
  SharedValue found_;
};

}  // namespace fastcache
