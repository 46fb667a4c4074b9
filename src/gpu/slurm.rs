//! Vulkan ignores the variables by which Slurm hands out GPUs, so they are read here.

/// The GPUs that Slurm gave this job, as it numbers them on the node; empty outside a job with GPUs.
pub(super) fn granted() -> String {
    let names = ["SLURM_STEP_GPUS", "SLURM_JOB_GPUS", "CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES"];
    let value = |name| std::env::var(name).ok().filter(|value| !value.is_empty() && value != "NoDevFiles");
    value("SLURM_JOB_ID").and_then(|_| names.into_iter().find_map(value)).unwrap_or_default()
}

/// Which of the `visible` GPUs to use, in the order of their bus addresses, or else a warning.
pub(super) fn card(granted: &str, visible: usize) -> (Option<usize>, Option<String>) {
    let ids: Vec<_> = granted.split(',').filter(|id| !id.is_empty()).collect();
    let warn = |what: &str| (None, Some(format!("Slurm gave this job GPU {granted}, but {what}")));
    match ids.first().map(|id| id.trim().parse::<usize>()) {
        None => (None, None),
        _ if visible == 0 => warn("no GPU is visible, so it runs on the CPU. Install a Vulkan driver on the node."),
        // The node hides the GPUs of other jobs.
        _ if visible <= ids.len() => (None, None),
        Some(Ok(id)) if id < visible => (Some(id), None),
        Some(_) => warn("it is none of those visible, so jobs may share one GPU. Choose it with --adapter."),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_job_gets_its_own_gpu_or_a_warning() {
        for (granted, visible, card, warns) in [
            ("", 4, None, false),
            ("2", 4, Some(2), false),
            ("1,3", 4, Some(1), false),
            ("2", 1, None, false),
            ("0", 0, None, true),
            ("GPU-8f6e", 4, None, true),
            ("5", 2, None, true),
        ] {
            let (found, warning) = super::card(granted, visible);
            assert_eq!((found, warning.is_some()), (card, warns), "{granted} of {visible}");
        }
    }
}
