"""What an algorithm is made of: the base class, the types of parameters, and the job."""
