"""The command line, case files and the paper's figures, built on the public interface."""
