"""What every node needs: parameters, messages, frames and start-up."""
