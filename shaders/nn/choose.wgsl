// Draws each state's action from the softmax of its logits, unless the plan names one.

#include network
#in logits: vec4f
#include choice
#out choices: vec4f

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    let me = member(id, group);
    let task = task_of(me.x);
    let result = choice(me.y, logits_of(task.index), task.row);
    if me.y == 0u && task.row.count > 0u {
        choices[task.index] = result;
    }
}
