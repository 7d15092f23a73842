//! The typed SSA of Smalti, with its passes and its verifier.
