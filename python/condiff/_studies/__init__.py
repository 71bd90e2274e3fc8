"""Ready-made systems and measurements, built on the public interface."""
