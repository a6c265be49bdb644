"""How often each wind blows, and a synthetic rotor to put in it."""
