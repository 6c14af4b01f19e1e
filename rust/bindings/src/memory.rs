//! The allocator: the system's, with two additions.
//!
//! It looks ahead as memory is taken, so that a growing kernel is stopped before an allocation
//! fails. And it asks Linux for huge pages under large arrays, as NumPy does for its own; kernels
//! that write tens of megabytes otherwise spend half their time on page faults.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use railgraph_core::memory::report_shortage;

const LARGE: usize = 4 << 20;
/// A thread looks ahead each time it has taken this much, and wants this much to be left.
const STRIDE: usize = 16 << 20;
const MARGIN: usize = 96 << 20;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

thread_local! {
    static TAKEN: Cell<usize> = const { Cell::new(0) };
}

#[cfg(target_os = "linux")]
fn advise(block: *mut u8, size: usize) {
    let before = block as usize % 4096;
    // SAFETY: the advice changes no contents and no access rights, and failure is harmless.
    // It covers whole pages so that the mapping stays in one piece and can grow in place.
    unsafe { libc::madvise(block.wrapping_sub(before).cast(), size + before, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn advise(_block: *mut u8, _size: usize) {}

/// `next` is what the same array, and others that grow beside it, may ask for next.
#[inline]
fn granted(block: *mut u8, size: usize, next: usize) -> *mut u8 {
    if block.is_null() {
        return block;
    }
    if size >= LARGE {
        advise(block, size);
    }
    let taken = TAKEN.get().saturating_add(size);
    TAKEN.set(if taken < STRIDE { taken } else { 0 });
    if taken >= STRIDE && !can_have(next.saturating_add(MARGIN)) {
        report_shortage();
    }
    block
}

#[cold]
fn can_have(bytes: usize) -> bool {
    let Ok(layout) = Layout::from_size_align(bytes, 1) else { return false };
    // SAFETY: the size is not zero, and the block is freed once, with its own layout.
    unsafe {
        let trial = std::hint::black_box(System.alloc(layout));
        if !trial.is_null() {
            System.dealloc(trial, layout);
        }
        !trial.is_null()
    }
}

// SAFETY: every call goes to the system allocator with its arguments unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) }, layout.size(), 0)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size(), 0)
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let next = if size > layout.size() { size.saturating_mul(2) } else { 0 };
        granted(unsafe { System.realloc(block, layout, size) }, size, next)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
