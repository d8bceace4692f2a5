//! Draws one default cell and prints its link budget.

use noma_model::{Settings, channel::Channel};

fn main() -> Result<(), noma_model::Error> {
    let (channel, settings) = (Channel::default(), Settings::default());
    println!("loss at the edge: {:.1} dB", channel.loss(channel.radius).get());
    println!("SNR at the edge: {:.1} dB", channel.edge_snr_db(settings.power_budget, settings.bandwidth));
    let gains = channel.cell(2, 4, settings.bandwidth)?.draw(1, 0)?;
    for subchannel in gains.rows() {
        println!("{subchannel:10.2?} 1/W");
    }
    Ok(())
}
