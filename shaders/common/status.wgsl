// The two quads of the `status` buffer; src/optimiser/state.rs has them as `Status`.

// status[LOSSES] = (loss, d loss / d log Z, actor loss, largest |residual|)
// status[HEALTH] = (gradient norm, clipping factor, 1 once anything was not finite, updates done)
const LOSSES = 0u;
const HEALTH = 1u;
