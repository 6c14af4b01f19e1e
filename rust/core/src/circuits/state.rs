//! What Johnson's search knows of a node.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Outside,
    Free,
    OnPath,
    Blocked,
}
