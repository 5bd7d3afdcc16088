//! One page of a list.

#[derive(Debug, Clone, Copy)]
pub struct Paging {
    /// From 0.
    pub index: i64,
    /// At least 1.
    pub size: i64,
}

pub struct Page<T> {
    pub items: Vec<T>,
    pub total: i64,
    pub paging: Paging,
}

impl Paging {
    pub fn offset(self) -> i64 {
        self.index * self.size
    }

    /// Where a list over everyone stops counting, so that it costs no more as the deployment grows. That is beyond this
    /// page, so the next one can always be reached.
    pub(crate) fn count_limit(self) -> i64 {
        self.offset().saturating_add(self.size + 1).max(10_000)
    }

    pub fn page<T>(self, items: Vec<T>, total: i64) -> Page<T> {
        Page { items, total, paging: self }
    }

    /// For a list that is short enough to be in memory.
    pub fn cut<T>(self, all: Vec<T>) -> Page<T> {
        let total = all.len() as i64;
        self.page(all.into_iter().skip(self.offset() as usize).take(self.size as usize).collect(), total)
    }
}

impl<T> Page<T> {
    pub fn pages(&self) -> i64 {
        (self.total + self.paging.size - 1) / self.paging.size
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        self.paging.page(self.items.into_iter().map(convert).collect(), self.total)
    }
}
