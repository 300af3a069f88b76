#pragma once

namespace fastcache {

// A circular list whose links are members of its items, so that joining and leaving never allocate.
template <typename Item>
class IntrusiveList {
 public:
  class Hook {
   public:
    explicit Hook(Item* item) : item_(item) {}
    Hook(const Hook&) = delete;
    Hook& operator=(const Hook&) = delete;

    // Does nothing if it is in no list.
    void Unlink() {
      previous_->next_ = next_;
      next_->previous_ = previous_;
      previous_ = next_ = this;
    }

   private:
    friend class IntrusiveList;

    Item* const item_;
    Hook* previous_ = this;
    Hook* next_ = this;
  };

  // Null if the list is empty.
  Item* front() const { return head_.next_->item_; }
  Item* back() const { return head_.previous_->item_; }
  bool empty() const { return head_.next_ == &head_; }

  // Takes the hook out of any list that it is in.
  void PushBack(Hook& hook) {
    hook.Unlink();
    hook.previous_ = head_.previous_;
    hook.next_ = &head_;
    head_.previous_->next_ = &hook;
    head_.previous_ = &hook;
  }

  // Moves the items that match behind all others. Both groups keep their order.
  template <typename Predicate>
  void MoveToBack(Predicate matches) {
    const Hook* const last = head_.previous_;
    Hook* next = head_.next_;
    for (Hook* hook = &head_; hook != last;) {
      hook = next;
      next = hook->next_;
      if (matches(*hook->item_)) PushBack(*hook);
    }
  }

  // `visit` must not change this list.
  template <typename Visitor>
  void ForEach(Visitor visit) const {
    for (const Hook* hook = head_.next_; hook != &head_; hook = hook->next_) visit(*hook->item_);
  }

 private:
  Hook head_{nullptr};
};

}  // namespace fastcache
