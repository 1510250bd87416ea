//! What the engines have in common.
//!
//! Each engine improves an image `u` and a flow `p`, which has one value for each difference and
//! is the dual variable. An engine promises nothing about either: they are judged from outside,
//! row by row and in double precision, so each is free to lay them out as suits its speed.

pub(super) trait Engine: Send + Sync {
    /// Turns to a new weight, from the point reached so far.
    fn set_weight(&mut self, rho: f64);

    /// That weight, as the engine rounded it.
    fn rho(&self) -> f64;

    /// Learns how many steps will be taken before the next check.
    fn plan(&mut self, _steps: usize) {}

    fn advance(&mut self, steps: usize);

    /// Learns what share of the distance is residual and not slack, in a solve that is not yet done.
    fn rebalance(&mut self, _residual_share: f64) {}

    /// Copies out row `y` of the image.
    fn image(&self, y: usize, image: &mut [f64]);

    /// Copies out the flows from row `y` to the right and downwards.
    fn flow(&self, y: usize, across: &mut [f64], down: &mut [f64]);

    /// Frees what it can but the image, which alone may be asked for afterwards.
    fn keep_only_image(&mut self) {}

    /// Takes over row `y` from another engine.
    fn adopt(&mut self, y: usize, image: &[f64], across: &[f64], down: &[f64]);
}
