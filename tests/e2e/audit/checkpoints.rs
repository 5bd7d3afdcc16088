//! Signed heads, against someone who can rewrite the whole database.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::new_path;
use crate::harness::Node;

impl Node {
    /// A checkpoint with a new key, and that key's public file.
    async fn sign_head(&self) -> (String, String) {
        let (key, checkpoint) = (new_path(), new_path());
        self.audit(&["keygen", &key]).await.passed();
        self.audit(&["checkpoint", "--key", &key, &checkpoint]).await.passed();
        (checkpoint, format!("{key}.pub"))
    }
}

#[tokio::test]
async fn a_checkpoint_catches_a_recomputed_chain_that_nothing_else_would() {
    let node = Node::start().await;
    let story = node.audit_story().await;
    let (checkpoint, public) = node.sign_head().await;
    let trusting = ["verify", "--checkpoint", &checkpoint, "--public-key", &public];
    node.recharge(story.account, 1).await.ok();
    let proof = format!("proves that nothing up to position {} has changed", story.head);
    assert!(node.audit(&trusting).await.passed().contains(&proof));

    node.kill();
    node.forge(&format!("update events set actor = 'another' where position = {}", story.deduction), true).await;
    assert!(node.audit(&["verify"]).await.passed().contains("a recomputed chain is not ruled out"));
    node.audit(&trusting).await.found(story.head, "rewritten");
    let export = new_path();
    node.audit(&["export", &export]).await.passed();
    node.audit(&[&trusting[..], &["--file", &export]].concat()).await.found(story.head, "rewritten");

    let (forged, _) = node.sign_head().await;
    assert!(node.audit(&["verify", "--checkpoint", &forged]).await.passed().contains("only vouches for itself"));
    node.audit(&["verify", "--checkpoint", &forged, "--public-key", &public]).await.failed_with("not trusted");
}

#[tokio::test]
async fn a_checkpoint_catches_a_tail_that_was_cut_without_a_trace() {
    let node = Node::start().await;
    let head = node.audit_story().await.head;
    let (checkpoint, public) = node.sign_head().await;
    node.kill();
    node.forge(&format!("delete from events where position >= {head}"), false).await;
    node.cli(&["projections", "rebuild"]).await.passed();

    node.audit(&["verify"]).await.passed();
    node.audit(&["verify", "--checkpoint", &checkpoint, "--public-key", &public]).await.found(head, "cut off");

    let moved = fs::read_to_string(&checkpoint).unwrap().replace(&format!(": {head},"), &format!(": {},", head - 1));
    fs::write(&checkpoint, moved).unwrap();
    node.audit(&["verify", "--checkpoint", &checkpoint]).await.failed_with("its signature is wrong");
}

#[tokio::test]
async fn a_key_is_private_and_never_replaced_and_the_wrong_file_is_named() {
    let (node, key) = (Node::prepare([]).await, new_path());
    node.audit(&["keygen", &key]).await.passed();
    let (made, public) = (fs::read(&key).unwrap(), format!("{key}.pub"));
    assert_eq!(fs::metadata(&key).unwrap().permissions().mode() & 0o777, 0o600);
    for (arguments, words) in [
        (&["keygen", &key][..], "it exists"),
        (&["checkpoint", "--key", &public], "is not an Ed25519 private key"),
        (&["checkpoint", "--key", &key], "the log is empty"),
        (&["verify", "--checkpoint", &public], "it is not a checkpoint"),
        (&["verify", "--checkpoint", &public, "--public-key", &key], "is not an Ed25519 public key"),
    ] {
        node.audit(arguments).await.failed_with(words);
    }
    assert_eq!(fs::read(&key).unwrap(), made);
}
