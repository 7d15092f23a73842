//! What only the compatibility profile has, lowered to the shaders and draws of the core.
